import numpy as np
import obspy
import pandas as pd
import pytest
import segyio
from obspy.io.stationxml.core import validate_stationxml

from helpers.synthetic_recordings import (
    DATA,
    DAY,
    LONGITUDES,
    SHOT_TIMES_S,
    logged_line,
    write_ramp,
)
from helpers.waveform_files import OBSPY_IO, obspy_sample, write_miniseed, write_segy
from ridgebase.errors import DataError
from ridgebase.formats.inventory_writer import obspy_response
from ridgebase.physics import stages
from ridgebase.physics.instruments import INSTRUMENTS
from ridgebase.physics.responses import Response

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def test_ew0210_reads_back_through_segyio_obspy_and_ridgebase(archive, shared_data, tmp_path):
    original = shared_data / "obs-segy-ew0210" / "ew0210_o30.segy"
    cruise, path = archive.experiment("ew0210"), tmp_path / "out.segy"
    cruise.ingest.waveforms(original, reduction_km_s=7)
    cruise.export("segy", path)
    cruise.export("miniseed", tmp_path / "out.mseed")
    expected, gather = obspy.read(original), cruise.waveforms.gather()
    with segyio.open(path, ignore_geometry=True) as file:
        np.testing.assert_array_equal(file.trace.raw[:], [trace.data for trace in expected])
        np.testing.assert_allclose(file.attributes(109)[:], 1000 * gather.start_s, atol=0.5)
        assert [file.header[0][byte] for byte in (9, 73, 71, 41, 69)] == [
            *(37500, -398883430, -1000, -113000, -100)
        ]
    assert [t.stats.starttime for t in obspy.read(path)] == [t.stats.starttime for t in expected]
    for trace, was, start_s in zip(
        obspy.read(tmp_path / "out.mseed"), expected, gather.start_s, strict=True
    ):
        assert trace.stats.starttime - was.stats.starttime == pytest.approx(start_s, abs=2e-6)
        np.testing.assert_array_equal(trace.data, was.data)
    again = archive.experiment("again")
    again.ingest.waveforms(path)
    back = again.waveforms.gather("ew0210_o30", "1")
    assert back.sources == gather.sources
    np.testing.assert_allclose(back.times_s, gather.times_s, atol=1e-6)
    np.testing.assert_allclose(back.offset_km, gather.offset_km, atol=1e-4)


def test_continuous_data_leave_as_reduced_segy_with_full_geometry(archive, cli, tmp_path):
    line = logged_line(archive)
    line.ingest.waveforms(write_ramp(tmp_path / "a"), write_ramp(tmp_path / "b", channel="HHZ"))
    window = ("--reduction-km-s", 2, "--duration-s", 4)
    assert cli("export", "segy", "-o", tmp_path / "out", "-e", "line", *window).code == 0
    with segyio.open(tmp_path / "out" / "OBS1.HHZ.segy", ignore_geometry=True) as file:
        word = file.attributes
        assert b"SYNTHETIC" in bytes(file.text[0])
        np.testing.assert_allclose(word(73)[:] / 3.6e6, LONGITUDES)
        np.testing.assert_allclose(word(109)[:], word(37)[:] / 2, atol=5.5)
        assert file.trace.raw[:][:, 0].tolist() == (100 * SHOT_TIMES_S + word(109)[:] / 10).tolist()
    again = archive.experiment("again", synthetic=True)
    again.ingest.waveforms(tmp_path / "out")
    columns = ["shot", "time_ns", "latitude", "longitude", "depth_m"]
    pd.testing.assert_frame_equal(again.shots.frame()[columns], line.shots.frame()[columns])


@pytest.mark.parametrize(("rate", "duration_s"), [(100, 400), (128, 690)])
def test_long_traces_and_awkward_rates_survive_segy(archive, tmp_path, rate, duration_s):
    data = np.arange(900 * rate, dtype=np.int32)
    line, again = logged_line(archive), archive.experiment("again", synthetic=True)
    line.ingest.waveforms(write_miniseed(tmp_path / "a", [(DAY, data)], rate=rate))
    line.export("segy", tmp_path / "out.sgy", source="11", start_s=40, duration_s=duration_s)
    again.ingest.waveforms(tmp_path / "out.sgy")
    gather = again.waveforms.gather()
    assert (gather.interval_s, gather.start_s[0]) == (1 / rate, 40)
    expected = data[round(140.25 * rate) :][: duration_s * rate]
    np.testing.assert_array_equal(gather.samples[0], expected)
    with segyio.open(tmp_path / "out.sgy", ignore_geometry=True) as file:
        np.testing.assert_array_equal(file.trace[0], expected)


def test_a_profile_keeps_its_distances_and_has_no_miniseed(archive, tmp_path):
    profile, again = (archive.experiment(code, synthetic=True) for code in ("profile", "again"))
    profile.ingest.waveforms(write_segy(tmp_path / "a", DATA, {37: [-20, -10, 0, 10, 20]}))
    profile.export("segy", tmp_path / "out.sgy")
    again.ingest.waveforms(tmp_path / "out.sgy")
    assert again.shots.frame()["x_km"].tolist() == [-0.02, -0.01, 0, 0.01, 0.02]
    with pytest.raises(DataError, match="has no time"):
        profile.export("miniseed", tmp_path / "out.mseed")
    assert not (tmp_path / "out.mseed").exists()


@pytest.mark.parametrize("dtype", [np.int32, np.float64])
def test_miniseed_reads_back_exactly_with_its_gaps(archive, tmp_path, dtype):
    data = (np.random.default_rng(0).standard_normal(80000) * 1e6).astype(dtype)
    original = write_miniseed(tmp_path / "a", [(DAY, data), (DAY + 900.000123, data[:77])])
    line, again = logged_line(archive), archive.experiment("again", synthetic=True)
    line.ingest.waveforms(original)
    line.export("miniseed", tmp_path / "2")
    line.export("miniseed", tmp_path / "3", version=3)
    again.ingest.waveforms(tmp_path / "3")
    for stream in (obspy.read(tmp_path / "2"), again.waveforms.continuous()):
        for ours, theirs in zip(stream, obspy.read(original), strict=True):
            assert (ours.id, ours.stats.starttime) == (theirs.id, theirs.stats.starttime)
            np.testing.assert_array_equal(ours.data, theirs.data)


def evalresp(response, frequency_hz):
    return response.get_evalresp_response_for_frequencies(frequency_hz, "DEF")


@pytest.mark.parametrize(
    "original",
    [
        OBSPY_IO / "stationxml" / "data" / "1T_MONN_00_EDH.xml",
        obspy_sample("xseed", "dataless.seed.BW_RJOB"),
    ],
    ids=["hydrophone", "two-epochs"],
)
def test_stationxml_is_valid_and_reads_back_through_obspy(archive, tmp_path, original):
    cruise, path = archive.experiment("cruise"), tmp_path / "out.xml"
    cruise.ingest.responses(original)
    cruise.export("stationxml", path)
    assert validate_stationxml(str(path)) == (True, ())
    written, frequency_hz = obspy.read_inventory(path), np.array([0.1, 1, 5, 20])
    for network in obspy.read_inventory(original):
        for station, channel in ((s, c) for s in network for c in s):
            code = f"{network.code}.{station.code}.{channel.location_code}.{channel.code}"
            time = channel.start_date + 1
            found = written.get_channel_metadata(code, time)
            for name in ("latitude", "longitude", "elevation", "azimuth", "dip"):
                assert found[name] == getattr(channel, name)
            ours = evalresp(written.get_response(code, time), frequency_hz)
            np.testing.assert_allclose(ours, evalresp(channel.response, frequency_hz), rtol=1e-9)


ANALOGUE = (
    stages.Geophone(corner_hz=4.5, damping=0.7, gain=-30),
    stages.RC(corner_hz=1.0),
    stages.SallenKey(corner_hz=40, damping=1.3),
    stages.Butterworth(corner_hz=2, order=3, highpass=True),
    stages.Chebyshev(corner_hz=30, order=4, ripple_db=0.5),
    stages.Gain(gain=4e5, output_units="counts"),
)


@pytest.mark.parametrize("name", ["every stage", *INSTRUMENTS])
def test_analogue_stages_become_poles_and_zeros_that_evalresp_accepts(name):
    response = INSTRUMENTS[name]() if name in INSTRUMENTS else Response(ANALOGUE)
    frequency_hz = np.array([0.5, 3, 11, 28])
    found = evalresp(obspy_response(response, 200.0), frequency_hz)
    np.testing.assert_allclose(found, response.evaluate(frequency_hz), rtol=1e-6)


def test_a_measured_curve_for_every_station_is_written_on_each_channel(archive, tmp_path):
    line = logged_line(archive)
    line.ingest.waveforms(write_ramp(tmp_path / "a", [(0, 10)]))
    curve = pd.DataFrame({"frequency_hz": [1, 2, 4, 8, 16], "amplitude": [2, 4, 5, 5, 3.0]})
    line.ingest.responses(curve, input_units="Pa")
    line.export("stationxml", tmp_path / "out.xml")
    assert validate_stationxml(str(tmp_path / "out.xml"))[0]
    response = obspy.read_inventory(tmp_path / "out.xml").get_response("XX.OBS1..HDH", DAY)
    np.testing.assert_allclose(abs(evalresp(response, [2.0, 8.0])), [4, 5], rtol=1e-6)
