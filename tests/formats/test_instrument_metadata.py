import contextlib

import numpy as np
import obspy
import pytest
from hypothesis import given
from hypothesis import strategies as st

from helpers.waveform_files import OBSPY_IO, obspy_sample
from ridgebase.errors import InputError
from ridgebase.formats import limits, sacpz
from ridgebase.formats.contract import ReadOptions
from ridgebase.formats.registry import find_format
from ridgebase.formats.safe_xml import checked_xml

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

MONN = OBSPY_IO / "stationxml" / "data" / "1T_MONN_00_EDH.xml"


def read(path, kind="responses"):
    return find_format(path, kind).read(path, kind, ReadOptions())


def assert_matches_evalresp(path):
    channels = [c for network in obspy.read_inventory(path) for s in network for c in s]
    for found, channel in zip(read(path).values["responses"], channels, strict=True):
        frequency_hz = np.linspace(0.01, 0.35, 12) * channel.sample_rate
        expected = channel.response.get_evalresp_response_for_frequencies(frequency_hz, "DEF")
        assert found.channel == channel.code
        np.testing.assert_allclose(found.response.evaluate(frequency_hz), expected, rtol=1e-4)


@pytest.mark.parametrize(
    "path",
    [
        MONN,
        obspy_sample("stationxml", "IRIS_single_channel_with_response.xml"),
        obspy_sample("xseed", "RESP.BW.FURT..EHZ"),
        obspy_sample("xseed", "6D6-Trillium-250sps.resp"),
        obspy_sample("xseed", "dataless.seed.BW_RJOB"),
        obspy_sample("xseed", "dataless.seed.II_COCO"),
    ],
    ids=lambda path: path.name,
)
def test_stages_give_evalresps_response(path):
    assert_matches_evalresp(path)


def test_every_voila_station_is_read(shared_data):
    paths = sorted((shared_data / "voila-obs-tstar" / "stations").iterdir())
    found = [read(path) for path in paths]
    assert [len(each.values["responses"]) for each in found] == [4] * 32
    row = found[0].tables["stations"].iloc[0]
    assert (row.station, row.latitude, row.depth_m) == ("DP01", 12.4399, 2948)
    assert row.end_time_ns == obspy.UTCDateTime(2018, 12, 26).ns
    assert_matches_evalresp(paths[-1])


def test_the_first_stage_overrules_wrong_overall_units(tmp_path):
    inventory = obspy.read_inventory(MONN)
    inventory[0][0][0].response.instrument_sensitivity.input_units = "M/S"
    inventory.write(tmp_path / "a", format="STATIONXML")
    found = read(tmp_path / "a")
    assert found.values["responses"][0].response.quantity == "pressure"
    assert "M/S overall" in found.warnings[0]


@pytest.mark.parametrize("name", ["SAC_PZs_NZ_CRLZ_HHZ", "NZCRLZ_HHZ10.pz"])
def test_pole_zero_files_agree_with_the_resp_of_the_same_channel(name):
    (found,) = read(obspy_sample("sac", name)).values["responses"]
    full = obspy.read_inventory(obspy_sample("sac", "RESP.NZ.CRLZ.10.HHZ"))[0][0][0].response
    frequency_hz = np.array([0.05, 0.3, 1, 4])
    expected = full.get_evalresp_response_for_frequencies(frequency_hz, "VEL")
    assert (found.station, found.channel) == ("CRLZ", "HHZ")
    amplitude = abs(found.response.evaluate(frequency_hz, "velocity"))
    np.testing.assert_allclose(amplitude, abs(expected), rtol=0.01)


def test_a_pole_zero_file_may_hold_many_epochs():
    found = read(obspy_sample("sac", "IU_ANMO_BH.sacpz"))
    first = found.values["responses"][0]
    assert (len(found.values["responses"]), first.location, first.channel) == (9, "00", "BH1")
    assert first.response.start_ns == obspy.UTCDateTime("2012-03-12T20:28:00").ns
    assert first.response.end_ns is None


@pytest.mark.parametrize(
    "path",
    [
        MONN,
        obspy_sample("xseed", "RESP.BW.FURT..EHZ"),
        obspy_sample("xseed", "dataless.seed.BW_FURT"),
        obspy_sample("sac", "SAC_PZs_NZ_CRLZ_HHZ"),
    ],
    ids=lambda path: path.name,
)
@pytest.mark.parametrize("share", [0.3, 0.5, 0.8])
def test_truncated_metadata_is_refused(tmp_path, path, share):
    data = path.read_bytes()
    (tmp_path / "cut").write_bytes(data[: int(share * len(data))])
    with pytest.raises(InputError, match=r"cut short|line 8"):
        read(tmp_path / "cut")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("entity", ['"ha"', 'SYSTEM "neighbour.txt"'])
def test_xml_entities_are_refused(tmp_path, entity, encoding):
    text = f"<!DOCTYPE FDSNStationXML [<!ENTITY a {entity}>]><FDSNStationXML>&a;</FDSNStationXML>"
    (tmp_path / "a").write_text(text, encoding)
    with pytest.raises(InputError, match=r"line 1.*DOCTYPE"):
        read(tmp_path / "a")


def test_deep_and_oversized_xml_is_refused(tmp_path, monkeypatch):
    (tmp_path / "a").write_text("<a>" * 5000 + "</a>" * 5000)
    with pytest.raises(InputError, match="nest"):
        checked_xml(tmp_path / "a")
    monkeypatch.setattr(limits, "XML_BYTES", 1000)
    with pytest.raises(InputError, match="limit"):
        read(MONN)


ROOTS = st.lists(st.complex_numbers(max_magnitude=1e6), max_size=6)


@given(ROOTS, ROOTS, st.integers(0, 3), st.sampled_from(["\n", "\r\n", "\r"]))
def test_any_poles_and_zeros_are_read_back(tmp_path, zeros, poles, unlisted, line_end):
    lines = [f"ZEROS {len(zeros) + unlisted}", *(f"{z.real} {z.imag}" for z in zeros)]
    lines += [f"poles\t{len(poles)}", *(f" {p.real}\t{p.imag}" for p in poles), "CONSTANT 2e9"]
    (tmp_path / "a").write_text(line_end.join(lines), newline="")
    (stage,) = read(tmp_path / "a").values["responses"][0].response.stages
    assert (stage.zeros, stage.poles) == ((*zeros, *[0] * unlisted), tuple(poles))


LINES = ["ZEROS 2", "POLES 1", "CONSTANT 3", "1 2", "1", "nan 0", "POLES -1", "* START : 2020-13"]


@given(st.lists(st.sampled_from(LINES) | st.text(max_size=9), max_size=8))
def test_any_pole_zero_text_is_refused_or_has_a_gain(tmp_path, lines):
    (tmp_path / "a").write_text("\n".join(lines), "utf-8")
    with contextlib.suppress(InputError):
        found = sacpz.read(tmp_path / "a", "responses", ReadOptions()).values["responses"]
        assert all(each.response.stages[0].gain == 3 for each in found)
