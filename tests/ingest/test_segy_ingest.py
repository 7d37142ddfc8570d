import shutil

import numpy as np
import obspy
import pandas as pd
import pytest

from helpers.synthetic_recordings import (
    DATA,
    DAY,
    SHOT_TIMES_S,
    line_headers,
    logged_line,
    shot_log,
)
from helpers.waveform_files import water_wave_gather, write_segy
from ridgebase.errors import DataError, InputError


def said(run, words):
    return any(words in message for message in (*run.notes, *run.warnings))


def test_ew0210_alone_makes_its_station_and_shots_and_is_unreduced(archive, shared_data):
    path = shared_data / "obs-segy-ew0210" / "ew0210_o30.segy"
    cruise = archive.experiment("ew0210")
    run = cruise.ingest.waveforms(path)
    assert said(run, "1,874")
    assert said(run, "23 shots reuse")
    assert said(run, "unreduced at 7 km/s")
    gather, stream = cruise.waveforms.gather(), obspy.read(path, unpack_trace_headers=True)
    offset = "distance_from_center_of_the_source_point_to_the_center_of_the_receiver_group"
    offset_km = np.array([trace.stats.segy.trace_header[offset] for trace in stream]) / 1000
    np.testing.assert_array_equal(gather.samples, [trace.data for trace in stream])
    np.testing.assert_allclose(gather.start_s, abs(offset_km) / 7)
    np.testing.assert_allclose(gather.offset_km, offset_km, atol=0.23)
    assert said(run, "differ by up to 221 m")
    assert (gather.sources[61], gather.sources[95]) == ("37570", "37570-2")
    assert cruise.stations.frame()[["station", "depth_m"]].to_numpy().tolist() == [
        ["ew0210_o30", 1130]
    ]
    assert cruise.ingest.waveforms(path).reused

    run = cruise.ingest.waveforms(path, reduction_km_s=4, source_depth_m=7)
    assert said(run, "but 4 km/s was used")
    assert cruise.shots.frame()["depth_m"].tolist() == [7] * 916
    np.testing.assert_allclose(cruise.waveforms.gather().start_s, abs(offset_km) / 4)
    assert [each.verdict for each in archive.reproduce()] == ["identical"] * 2


def test_three_components_with_only_offsets_make_a_profile(archive, shared_data):
    cruise = archive.experiment("3c")
    run = cruise.ingest.waveforms(shared_data / "obs-segy-3c", station="OBS")
    assert not said(run, "reduc")
    assert cruise.waveforms.channels()[["channel", "traces"]].to_numpy().tolist() == [
        [name, 176] for name in ("H1", "H2", "Z")
    ]
    assert cruise.shots.frame()["x_km"].iloc[[0, -1]].tolist() == [4.806, -3.945]
    with pytest.raises(DataError, match="H1, H2, Z"):
        cruise.waveforms.gather("OBS")


@pytest.mark.parametrize("log_first", [True, False])
def test_the_shot_log_is_the_authority_in_either_order(archive, tmp_path, log_first):
    line = archive.experiment("line", synthetic=True)
    steps = [("shots", shot_log()), ("waveforms", write_segy(tmp_path / "a", DATA, line_headers()))]
    for kind, given in steps if log_first else steps[::-1]:
        line.ingest(kind, given)
    assert line.shots.frame()["depth_m"].tolist() == [10] * 5
    assert [trace.stats.starttime - DAY for trace in line.waveforms.stream()] == list(SHOT_TIMES_S)
    assert not line.waveforms.gather().start_s.any()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({9: np.arange(901, 906)}, "matched by their times"),
        ({9: np.arange(901, 906), 17: np.arange(11, 16), 159: 0}, "source_point word"),
        ({9: [11, 12, 13, 11, 12]}, "2 shots were matched by their times"),
        ({161: 3}, "s from the log"),
    ],
)
def test_traces_find_their_logged_shots_and_station(archive, tmp_path, changes, message):
    line = logged_line(archive)
    run = line.ingest.waveforms(write_segy(tmp_path / "a", DATA, line_headers(changes)))
    gather = line.waveforms.gather("OBS1")
    assert said(run, message)
    assert gather.sources == ("11", "12", "13", "14", "15")
    np.testing.assert_array_equal(gather.samples, DATA)
    assert (line.shots.version().number, line.stations.version().number) == (1, 1)


def test_a_second_line_that_restarts_its_numbers_keeps_its_own_shots(archive, tmp_path):
    line = logged_line(archive)
    other = line_headers({159: 62, 77: 36000})
    paths = [write_segy(tmp_path / name, DATA + i, other) for i, name in enumerate(["a_z", "a_h"])]
    assert said(line.ingest.waveforms(paths), "not in the shot log")
    assert line.waveforms.gather(channel="H").sources == tuple(f"{n}-2" for n in range(11, 16))
    assert len(line.shots.frame()) == 10


def test_dead_and_repeated_traces_are_indexed_but_not_used(archive, tmp_path):
    rows = [0, 1, 1, 2, 3, 4]
    headers = {byte: np.broadcast_to(v, 5)[rows] for byte, v in line_headers().items()}
    line = logged_line(archive)
    line.ingest.waveforms(
        write_segy(tmp_path / "a", DATA[rows], headers | {29: [1, 1, 1, 2, 1, 1]})
    )
    assert len(line.waveforms.rows()) == 6
    assert line.waveforms.gather().sources == ("11", "12", "14", "15")
    run = line.ingest.waveforms(write_segy(tmp_path / "b", -DATA, line_headers()))
    assert said(run, "4 traces of OBS1 channel 1 are in two files")
    np.testing.assert_array_equal(line.waveforms.gather().samples, -DATA)


@pytest.mark.parametrize(
    ("words", "channels"), [({29: [11, 12] * 5}, "HZ"), ({13: [1, 4] * 5}, "14"), ({}, "12")]
)
def test_interleaved_components_become_channels(archive, tmp_path, words, channels):
    headers = {byte: np.repeat(np.broadcast_to(v, 5), 2) for byte, v in line_headers().items()}
    data = np.stack([DATA, -DATA], axis=1).reshape(10, -1)
    line = logged_line(archive)
    line.ingest.waveforms(write_segy(tmp_path / "a", data, headers | words))
    for channel, expected in zip(channels, (DATA, -DATA), strict=True):
        np.testing.assert_array_equal(line.waveforms.gather(channel=channel).samples, expected)


def test_shot_gathers_and_reciprocal_gathers(archive, tmp_path):
    usual = line_headers()
    turned = {9: 7, 13: usual[9], 73: usual[81], 81: usual[73], 163: 0, 165: 0}
    spread = archive.experiment("spread", synthetic=True)
    spread.ingest.waveforms(write_segy(tmp_path / "shot", DATA, usual | turned))
    assert spread.stations.frame()["station"].tolist() == [f"shot-{n}" for n in range(1, 6)]
    assert spread.shots.frame()["shot"].tolist() == ["7"]
    line = logged_line(archive)
    path = write_segy(tmp_path / "a", DATA, usual | turned | {49: 3000, 41: -10, 159: 0})
    assert said(line.ingest.waveforms(path), "reciprocity")
    assert line.waveforms.gather("OBS1").sources == ("11", "12", "13", "14", "15")


def test_stations_with_only_offsets_are_placed_by_the_shots_they_share(archive, tmp_path):
    x_m = 1000 * np.arange(5)
    write_segy(tmp_path / "a.sgy", DATA, {37: x_m - 500})
    write_segy(tmp_path / "b.sgy", DATA, {37: 3500 - x_m, 9: np.arange(2, 7)})
    profile = archive.experiment("profile", synthetic=True)
    profile.ingest.waveforms(tmp_path)
    assert profile.stations.frame()["x_km"].tolist() == [0, 4]
    assert profile.shots.frame()["x_km"].tolist() == [-0.5, 0.5, 1.5, 2.5, 3.5, 4.5]


def test_projected_coordinates_are_not_guessed(archive, tmp_path):
    projected = {89: 1, 71: 1, 73: 500000 + 1000 * np.arange(5), 77: 10, 81: 500000, 85: 10}
    path = write_segy(tmp_path / "a", DATA, line_headers(projected))
    line = archive.experiment("utm", synthetic=True)
    with pytest.raises(InputError, match="--crs"):
        line.ingest.waveforms(path)
    line.ingest.waveforms(path, crs="EPSG:32620")
    assert line.stations.frame()["longitude"].tolist() == [pytest.approx(-63)]
    logged_line(archive).ingest.waveforms(path, station="OBS1")


def test_a_reduction_is_undone_exactly_once(archive, tmp_path):
    range_km = np.rint(line_headers()[37]) / 1000
    stated = write_segy(tmp_path / "a", DATA, line_headers({109: -500}), text="REDUCED AT 8 KM/S")
    delayed = write_segy(tmp_path / "b", DATA, line_headers({109: range_km * 125 - 500}))
    for code, path, given in (("a", stated, None), ("b", delayed, 8), ("c", stated, 8)):
        line = archive.experiment(code, synthetic=True)
        line.ingest.waveforms(path, reduction_km_s=given)
        np.testing.assert_allclose(line.waveforms.gather().start_s, range_km / 8 - 0.5, atol=5e-4)
    run = line.ingest.waveforms(stated, reduction_km_s=0)
    assert (line.waveforms.gather().start_s == -0.5).all()
    assert not said(run, "end before")
    assert said(
        line.ingest.waveforms(write_segy(tmp_path / "c", DATA, line_headers())), "end before"
    )


def test_cold_water_needs_a_profile_and_noisy_components_share_a_reduction(archive, tmp_path):
    offset_km = np.arange(-10, 10, 0.2)
    noise = np.random.default_rng(0).standard_normal((100, 1500))
    for name, data in (
        ("obs_z.sgy", water_wave_gather(offset_km, 2, 6, 1.46)),
        ("obs_x.sgy", noise),
    ):
        write_segy(tmp_path / name, data, {37: 1000 * offset_km}, interval_us=8000)
    line = archive.experiment("line", synthetic=True)
    with pytest.raises(InputError, match=r"at 6 or 7 km/s.*--reduction-km-s"):
        line.ingest.waveforms(tmp_path)
    line.ingest.sound_speed(pd.DataFrame({"depth_m": [0, 2500], "speed_m_s": [1445, 1475]}))
    line.ingest.waveforms(tmp_path)
    files = line.waveforms.files.rows()[["reduction_km_s", "reduction_origin"]]
    assert files.to_numpy().tolist() == [[6, "detected"]] * 2


@pytest.mark.parametrize(("given", "warned"), [(7, False), (8.5, True), (6, True), (0, True)])
def test_a_reduction_that_the_water_wave_rules_out_is_reported(archive, tmp_path, given, warned):
    offset_km = np.arange(-10, 10, 0.2)
    data = water_wave_gather(offset_km, 2, 7, 1.49)
    path = write_segy(tmp_path / "a.sgy", data, {37: 1000 * offset_km}, interval_us=8000)
    run = archive.experiment("line", synthetic=True).ingest.waveforms(path, reduction_km_s=given)
    assert said(run, "km/s was used") == warned
    assert said(run, "no depth for station a")


def test_the_synthetic_flag_survives_segy(archive, tmp_path):
    line = archive.experiment("line", synthetic=True)
    path = write_segy(tmp_path / "a.sgy", DATA, line_headers(), text="C 1 NOT SYNTHETIC DATA")
    line.ingest.waveforms(path)
    line.export("segy", tmp_path / "out.sgy")
    assert not archive.experiment("real").ingest.waveforms(path).synthetic
    again = archive.experiment("again")
    assert said(again.ingest.waveforms(tmp_path / "out.sgy"), "SYNTHETIC DATA")
    assert again.waveforms.version().synthetic


def test_one_bad_file_leaves_nothing_written(archive, cli, tmp_path):
    write_segy(tmp_path / "a.segy", DATA, line_headers())
    for content in ((tmp_path / "a.segy").read_bytes()[:-10], b"", b"shot,time\n" * 500):
        (tmp_path / "b.segy").write_bytes(content)
        result = cli("ingest", "waveforms", tmp_path, "-e", "line")
        assert result.code != 0
        assert "b.segy" in result.err
        assert "Traceback" not in result.err
    assert archive.sql("select * from runs").df().empty


def test_changed_missing_moved_and_copied_files(archive, cli, tmp_path):
    (tmp_path / "old").mkdir()
    path = write_segy(tmp_path / "old" / "a.segy", DATA, line_headers())
    line, kept = logged_line(archive), logged_line(archive, "kept")
    line.ingest.waveforms(path.parent)
    kept.ingest.waveforms(path, copy_in=True)
    request, original = line.waveforms.requests()[0], path.read_bytes()
    np.testing.assert_array_equal(request.load().samples, DATA)
    path.write_bytes(original[:-1] + b"\x01")
    with pytest.raises(DataError, match=r"a\.segy has changed"):
        request.load()
    assert "a.segy" in cli("verify").out
    path.write_bytes(original)
    shutil.copytree(path.parent, tmp_path / "new", copy_function=shutil.copyfile)
    shutil.rmtree(path.parent)
    with pytest.raises(DataError, match=r"a\.segy is missing.*repoint"):
        line.waveforms.gather()
    np.testing.assert_array_equal(kept.waveforms.gather().samples, DATA)
    assert cli("repoint", path.parent, tmp_path / "new").code == 0
    np.testing.assert_array_equal(line.waveforms.gather().samples, DATA)
    line.ingest.waveforms(tmp_path / "new")
    assert line.waveforms.version().number == 1
    assert cli("reproduce", "--all").code == 0
