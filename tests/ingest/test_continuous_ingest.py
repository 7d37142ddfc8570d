import pickle

import numpy as np
import obspy
import pandas as pd
import pytest
from obspy.io.sac import SACTrace

from helpers.synthetic_recordings import (
    DATA,
    DAY,
    KM_PER_DEGREE,
    LONGITUDES,
    SHOT_TIMES_S,
    line_headers,
    logged_line,
    shot_log,
    write_clock,
    write_ramp,
)
from helpers.waveform_files import OBSPY_IO, obspy_sample, write_miniseed, write_segy
from ridgebase.context import RunContext
from ridgebase.declaration import Parameters, method
from ridgebase.errors import DataError, InputError
from ridgebase.ingest.support import waveform_files
from ridgebase.physics.gather import Gather
from ridgebase.repositories.gather_requests import GatherRequest


def clock_readings_s(gather):
    return gather.samples / 100


def test_gathers_are_cut_across_files_and_gaps_are_flagged(archive, tmp_path):
    write_ramp(tmp_path / "a", [(0, 102)])
    write_ramp(tmp_path / "day2" / "b", [(102, 202), (203, 280), (320, 402)])
    line = logged_line(archive)
    assert "The new data have 2 gaps" in " ".join(line.ingest.waveforms(tmp_path).notes)
    gather = line.waveforms.gather(start_s=1.004, duration_s=3)
    assert gather.sources == ("11", "12", "13", "14")
    assert gather.windows(1.0, 300).status == ("ok", "gap", "gap", "gap")
    assert gather.gaps.sum(axis=1).tolist() == [0, 100, 300, 225]
    expected = np.where(gather.gaps, np.nan, SHOT_TIMES_S[:4, None] + gather.times_s)
    np.testing.assert_allclose(clock_readings_s(gather), expected, atol=1e-9)
    np.testing.assert_allclose(gather.offset_km, (LONGITUDES[:4] - 0.0001) * KM_PER_DEGREE)
    stream = line.waveforms.stream(source="012", start_s=1, duration_s=3)
    assert (stream[0].id, stream[0].stats.starttime) == ("XX.OBS1..HDH", DAY + 201.25)
    assert stream[0].data.mask.sum() == 100


def test_requests_take_a_window_for_each_trace_and_travel_to_workers(archive, tmp_path):
    line = logged_line(archive)
    line.ingest.waveforms(write_ramp(tmp_path / "a"), write_ramp(tmp_path / "b", channel="HHZ"))
    wanted = pd.DataFrame({"source": ["15", "11", "13"], "start_s": [5.0, -1, 3]})
    wanted = wanted.assign(station="OBS1", channel="HHZ")
    requests = line.waveforms.requests(wanted, duration_s=1, max_samples=200)
    gathers = [pickle.loads(pickle.dumps(each)).load() for each in requests]
    assert [each.sources for each in gathers] == [("11", "13"), ("15",)]
    firsts = np.concatenate([clock_readings_s(each)[:, 0] for each in gathers])
    assert firsts.tolist() == [99.25, 303.25, 505.25]
    reduced = line.waveforms.gather(channel="HDH", reduction_km_s=2, start_s=-1, duration_s=1)
    np.testing.assert_allclose(reduced.start_s, reduced.range_km / 2 - 1, atol=0.005)


def test_unknown_codes_and_unused_options_are_reported(archive, tmp_path):
    line = logged_line(archive)
    run = line.ingest.waveforms(write_ramp(tmp_path / "a"), reduction_km_s=7)
    assert "Only SEG-Y and SU files take --reduction-km-s" in run.warnings[0]
    for call, options in (
        (line.waveforms.stream, {"station": "OBS9"}),
        (line.waveforms.gathers, {"source": [11, 99]}),
        (line.waveforms.continuous, {"channel": "Z9"}),
    ):
        with pytest.raises(DataError, match=r"(station OBS|source 9|channel Z)9"):
            call(**options)
    with pytest.raises(InputError, match="either start_time"):
        line.export("miniseed", tmp_path / "b", source="11", start_time="2020-03-01")
    for start in (DAY + 5, (DAY + 5).datetime, pd.Timestamp("2020-03-01T01:00:05+01:00")):
        assert line.waveforms.continuous(start_time=start)[0].data[0] == 500


@pytest.mark.parametrize(("corrected", "late_s"), [(False, 0.2), (True, 0)])
def test_data_declared_as_corrected_keep_their_times(archive, tmp_path, corrected, late_s):
    line = logged_line(archive)
    line.ingest.clock(write_clock(tmp_path / "clock.txt", 1), station="OBS1")
    line.ingest.waveforms(write_ramp(tmp_path / "a"), clock_corrected=corrected)
    gather = line.waveforms.gather(source=12, start_s=0, duration_s=1)
    assert clock_readings_s(gather)[0, 0] == pytest.approx(200.25 + late_s)


def test_a_segy_export_keeps_the_mark_of_corrected_data(archive, tmp_path):
    line, again = logged_line(archive), logged_line(archive, "again")
    line.ingest.waveforms(write_ramp(tmp_path / "a"), clock_corrected=True)
    line.export("segy", tmp_path / "a.sgy", start_s=0, duration_s=1)
    again.ingest.waveforms(tmp_path / "a.sgy")
    assert again.waveforms.rows()["clock_corrected"].all()


def test_large_files_are_indexed_alike_on_several_threads(archive, tmp_path, monkeypatch):
    for number in range(6):
        write_ramp(tmp_path / f"{number}", [(100 * number, 100 * number + 50)])
    serial, threaded = logged_line(archive, "serial"), logged_line(archive, "threaded")
    serial.ingest.waveforms(tmp_path)
    monkeypatch.setattr(waveform_files, "_THREADED_BYTES", 1)
    monkeypatch.setattr(waveform_files, "_BATCH_BYTES", 1)
    threaded.ingest.waveforms(tmp_path)
    pd.testing.assert_frame_equal(serial.waveforms.rows(), threaded.waveforms.rows())


def test_the_page_on_waveforms_runs(archive, manual, tmp_path):
    for folder in ("segy", "stations"):
        (tmp_path / folder).mkdir()
    write_segy(tmp_path / "segy" / "OBS30.sgy", DATA, line_headers())
    write_ramp(tmp_path / "mseed" / "a", station="OBS3")
    shot_log(range(1001, 1006)).to_csv(tmp_path / "shots.csv", index=False)
    inventory = obspy.read_inventory().select(station="FUR", channel="HHZ")
    station = inventory[0][0]
    station.code, station[0].code, station[0].latitude, station[0].longitude = "OBS3", "HDH", 0, 0
    inventory.write(tmp_path / "stations" / "obs3.xml", "STATIONXML")
    names = manual("docs/waveforms.md", archive)
    assert names["gather"].samples[0, 0] == 10025
    assert (len(names["stream"]), names["minute"][0].stats.npts) == (2, 6000)
    assert names["peaks"]["OBS3", "1001"] == 10025 + 16 + 399
    assert (tmp_path / "gathers" / "OBS3.HDH.segy").exists()


def test_overlaps_count_only_where_they_agree(archive, tmp_path):
    write_ramp(tmp_path / "a", [(0, 300)])
    write_ramp(tmp_path / "b", [(90, 110)])
    write_miniseed(tmp_path / "c", [(DAY + 201, np.zeros(50, np.int32))])
    line = logged_line(archive)
    assert "overlap in 2 places" in " ".join(line.ingest.waveforms(tmp_path).warnings)
    assert line.waveforms.gather(start_s=0, duration_s=5).gaps.sum(axis=1).tolist() == [0, 50]


def test_clock_drift_is_removed_once_however_often_data_go_round(archive, tmp_path):
    clock = write_clock(tmp_path / "clock.txt", 0.5)
    line = logged_line(archive)
    line.ingest.clock(clock, station="OBS1")
    line.ingest.waveforms(write_ramp(tmp_path / "raw"))
    line.export("miniseed", tmp_path / "corrected", start_s=-3, duration_s=6)
    again = logged_line(archive, "again")
    again.ingest.clock(clock, station="OBS1")
    again.ingest.waveforms(tmp_path / "corrected")
    for experiment in (line, again):
        gather = experiment.waveforms.gather(start_s=0, duration_s=1)
        true_s = SHOT_TIMES_S + gather.start_s
        np.testing.assert_allclose(clock_readings_s(gather)[:, 0], true_s * 1.0005, atol=0.002)
        np.testing.assert_allclose(gather.correction_s, SHOT_TIMES_S * 0.0005, atol=1e-6)
    picks = {"source": gather.sources, "station": "OBS1", "phase": "Pg", "uncertainty_s": 0.01}
    gather = line.waveforms.gather(start_s=0, duration_s=1)
    line.ingest.picks(
        pd.DataFrame(picks | {"time": [str(DAY + t) for t in gather.samples[:, 0] / 100]})
    )
    np.testing.assert_allclose(line.picks.frame()["travel_time_s"], gather.start_s, atol=1e-5)


def test_continuous_data_follow_the_fdsn_reference_correction(archive, shared_data):
    folder, year = shared_data / "fdsn-clock-drift", archive.experiment("year")
    year.ingest.waveforms(folder / "test_30sph.mseed")
    year.ingest.clock(folder / "clock_correct_linear1.txt", station="STA")
    log = (folder / "clock_correct_linear1.txt.log").read_text().splitlines()[1:]
    rows = [line.split() for line in log]
    shots = {"shot": [row[0] for row in rows], "time": [row[2] for row in rows]}
    year.ingest.shots(pd.DataFrame(shots | {"latitude": 0, "longitude": 0, "depth_m": 5}))
    gather = year.waveforms.gather(start_s=0, duration_s=120)
    assert len(gather) == 40
    np.testing.assert_allclose(gather.start_s, 0, atol=1e-4)


def test_a_folder_is_indexed_incrementally(archive, tmp_path):
    write_ramp(tmp_path / "a", [(0, 150)])
    (tmp_path / "notes.txt").write_text("Recovered in a swell.")
    line = logged_line(archive)
    line.ingest.waveforms(tmp_path)
    assert line.ingest.waveforms(tmp_path).reused
    write_ramp(tmp_path / "b", [(150, 250)])
    write_ramp(tmp_path / "copy-of-b", [(150, 250)])
    assert [file.path for file in line.ingest.waveforms(tmp_path).files] == ["b"]
    (tmp_path / "a").touch()
    line.ingest.waveforms(tmp_path)
    assert line.waveforms.version().number == 2
    assert all(each.agrees for each in archive.reproduce())
    write_ramp(tmp_path / "a", [(0, 150), (300, 350)])
    assert [file.path for file in line.ingest.waveforms(tmp_path).files] == ["a"]
    assert line.waveforms.gather().sources == ("11", "12", "13")
    (tmp_path / "a").unlink()
    line.ingest.waveforms(write_ramp(tmp_path / "c", [(390, 450)]).parent, withdraw="a")
    assert sorted(line.waveforms.files.rows()["path"]) == ["b", "c"]


def test_two_sensors_with_one_code_and_clip_levels(archive, tmp_path):
    line = logged_line(archive)
    line.ingest.waveforms(write_ramp(tmp_path / "a", location="00"), clip_level=40000)
    line.ingest.waveforms(write_ramp(tmp_path / "b", location="10"))
    assert line.waveforms.channels()["channel"].sort_values().tolist() == ["10.HDH", "HDH"]
    assert line.waveforms.stream(channel="10.HDH")[0].id == "XX.OBS1.10.HDH"
    status = line.waveforms.gather(channel="HDH").windows(0.0, 10).status
    assert status == ("ok", "ok", "ok", "clipped", "clipped")


def test_sac_brings_its_station_and_is_cut_like_miniseed(archive, tmp_path):
    header = {"nzyear": 2020, "nzjday": 61, "b": 50, "stla": 1.5, "stlo": 2, "stel": -800}
    data = np.arange(5000, 25000, dtype="f4")
    SACTrace(delta=0.01, kcmpnm="Z", data=data, **header).write(str(tmp_path / "a"))
    line = logged_line(archive)
    with pytest.raises(InputError, match="--station"):
        line.ingest.waveforms(tmp_path / "a")
    line.ingest.waveforms(tmp_path / "a", station="S")
    assert line.stations.frame(station="S")["depth_m"].tolist() == [800]
    assert line.waveforms.gather(start_s=0).samples[:, 0].tolist() == [10025, 20025]


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_voila_earthquake_with_its_stations(archive, shared_data):
    folder, voila = shared_data / "voila-obs-tstar", archive.experiment("voila")
    voila.ingest.waveforms(folder / "event_waveforms", units="m/s")
    voila.ingest.responses(folder / "stations" / "XX.DP3[01].xml")
    voila.ingest.earthquakes(folder / "test.xml")
    channels = voila.waveforms.channels()
    assert channels.groupby("units").size().to_dict() == {"Pa": 32, "m/s": 96}
    (ours,) = voila.waveforms.stream(station="DP31", channel="BHZ", start_s=0, duration_s=20)
    (theirs,) = obspy.read(next(folder.rglob("*DP31.BHZ.msd")))
    np.testing.assert_array_equal(ours.data, theirs.slice(ours.stats.starttime).data[:1000])
    assert 10e3 < ours.stats.distance < 30e3
    assert voila.responses.read().at("DP31", "BDH", ours.stats.starttime.ns).quantity == "pressure"
    epochs = voila.table("channels").rows(station="DP31", channel="BHZ")
    assert epochs["start_time_ns"].tolist() == [obspy.UTCDateTime(2016, 1, 1).ns]
    assert all(each.agrees for each in archive.reproduce())


def test_a_raw_hydrophone_record_meets_its_response(archive):
    record = obspy_sample("mseed", "1T_MONN_00_EDH.mseed")
    monn = archive.experiment("monn")
    monn.ingest.responses(OBSPY_IO / "stationxml" / "data" / "1T_MONN_00_EDH.xml")
    monn.ingest.waveforms(record)
    (ours,), (theirs,) = monn.waveforms.continuous(), obspy.read(record)
    assert (ours.id, ours.stats.starttime) == (theirs.id, theirs.stats.starttime)
    np.testing.assert_array_equal(ours.data, theirs.data)
    assert monn.responses.read().at("MONN", "EDH", ours.stats.starttime.ns).quantity == "pressure"
    start = theirs.stats.starttime + 10
    assert monn.waveforms.continuous(start_time=start, end_time=start + 2)[0].stats.npts == 250
    with pytest.raises(DataError, match="Ingest the shots or earthquakes"):
        monn.waveforms.gather()


def test_tables_and_bare_pole_zero_files_take_their_codes_from_options(archive):
    line = logged_line(archive)
    line.ingest.responses(pd.DataFrame({"frequency_hz": [100, 1, 10], "amplitude": [1e4, 1, 100]}))
    bare = obspy_sample("sac", "SAC_PZs_NZ_HHZ_10")
    line.ingest.responses(bare, station="OBS1", channel="Z", input_units="nm")
    book = line.responses.read()
    assert abs(book.at("OBS1", "H", None).evaluate([5])[0]) == pytest.approx(25)
    assert book.at("OBS1", "Z", None).input_units == "nm"
    with pytest.raises(InputError, match=r"frame-1\.csv.*decibels"):
        line.ingest.responses(pd.DataFrame({"frequency_hz": [1, 2], "amplitude": [-3, 0]}))


class Level(Parameters):
    level: float = 1.0


@method(default_name="synthetic")
def constant_traces(run: RunContext, parameters: Level) -> None:
    """Store synthetic traces."""
    samples = parameters.level * np.arange(20.0).reshape(2, 10)
    gathers = (
        Gather.of(samples, 0.01, [1, 2], station="OBS1", channel=code, sources=("11", "15"))
        for code in "HZ"
    )
    run.waveforms.store(gathers)


@method(reads=("waveforms",))
def summed_traces(run: RunContext, parameters: Level) -> None:
    """Sum traces in workers."""
    gathers = run.map(GatherRequest.load, run.waveforms.requests())
    run.choose(total=sum(each.samples.sum() for each in gathers), start_s=gathers[0].start_s)


def test_a_method_stores_synthetic_traces_that_another_reads(archive, tmp_path):
    line = logged_line(archive)
    line.ingest.clock(write_clock(tmp_path / "clock.txt", 0.5), station="OBS1")
    constant_traces(line)
    constant_traces(line, level=2)
    chosen = summed_traces(line, waveforms="synthetic").chosen
    assert chosen == {"total": 760, "start_s": pytest.approx([1, 2], abs=1e-3)}
    assert len(line.waveforms.files.rows("synthetic")) == 2
    assert line.waveforms.gather(channel="Z", dataset="synthetic@1").samples.sum() == 190
    assert len(line.waveforms.stream(dataset="synthetic")) == 4
    assert line.waveforms.channels("synthetic")["channel"].tolist() == ["H", "Z"]
    assert all(each.agrees for each in archive.reproduce())
