import contextlib
from pathlib import Path

import numpy as np
import obspy
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from helpers.reading import read, rows, saved
from ridgebase.errors import InputError
from ridgebase.formats.contract import ReadOptions
from ridgebase.formats.registry import all_formats

OBSPY = Path(obspy.__file__).parent / "io"
ALASKA = "nonlinloc-alaska"

HYPO71 = """\
HEAD                     A made-up deck

  OBS12242.19N 4458.65W-985  0.12
- OBH32248.27S 4459.44E3743
 ABCDE 142187N  458650E  12

  3.500  0.000
  6.500  2.500

   5.  50. 100. 1.75
OBS1IPU0 991231235958.12       61.50ES 2
OBH3EPD3 991231235959.40                                          0.25
OBH4 P 4 9912312359 5990
                 10
OBS1IPU1 000101001003.00
                 10
"""
NLLOC = """\
PUBLIC_ID smi:local/first
OB1 ? HHZ i P U 20190113 2359 61.25 GAU 2.0e-02 -1 -1 -1 1
OB2 ? ?   ? s ? 20190114 0000  2.5  GAU 5.0e-02 -1 -1 -1 0

OB1 ? HHZ e P d 20190114 0100 1.0 GAU -1 -1 -1 -1
"""
CONTROL = """\
GTSRCE OB1 LATLONDM 62 30.0 S 58 15.0 W 0.0 -1.2
LOCSRCE OB2 LATLONDS 1 30 36 N 179 0 0 E 0.1 0.0
LAYER 1.0 3.0 1.0 1.5 0.5 2.5 0
LAYER 3.0 6.5 0 3.7 0 2.9 0
LOCDELAY OB1 S 12 -0.25
"""
PHA = "# 2001 2 3 4 5 6.5 -10.5 185.0 7.2 1.5 0 0 0 77\nOB1 1.25 0.5 P\nOB1 2.5 0 S\n"
NORDIC = (
    f"{' 2019  2 3 2359 58.5 L -62.400 -58.400  4.0  BRA  3 .20 1.0LBRA':79}1\n"
    f"{' OB1  HZ IP   1 C 24 0  1.25':80}\n\n"
)
ARCHIVE = (
    "200102030405065010S3000 20E1500  720\n"
    "OB1  ZX  HHZ IPU0200102030405  775   0  0  900ES 2\n" + " " * 70 + "42\n"
)
PLAIN_HASH = (
    f"{'2001 2 3 4 5 6.5010S30.00 20E15.00 7.20':149}{'9':>16}\n"
    "OB1  ZX  HHZ I U\nOB2  ZX  HDH E -\nOB3  ZX  HHZ E\n" + " " * 60 + "9\n"
)
QUAKEML = """<q:quakeml xmlns="http://quakeml.org/xmlns/bed/1.2"
xmlns:q="http://quakeml.org/xmlns/quakeml/1.2"><eventParameters><event publicID="smi:x/ev7">
<pick publicID="a"><time><value>2001-02-03T04:05:07.123456789Z</value>
<lowerUncertainty>0.01</lowerUncertainty><upperUncertainty>0.03</upperUncertainty></time>
<waveformID networkCode="ZX" stationCode="OB1"/><phaseHint>P</phaseHint>
<evaluationStatus>rejected</evaluationStatus></pick></event></eventParameters></q:quakeml>"""
SAMPLES = [
    ("hypo71", HYPO71, ("picks", "stations", "model")),
    ("nonlinloc", NLLOC, ("picks",)),
    ("nonlinloc", CONTROL, ("stations", "model", "delays")),
    ("hypodd", PHA, ("picks", "stations", "model")),
    ("nordic", NORDIC, ("picks",)),
    ("hypoinverse", ARCHIVE, ("picks", "stations")),
    ("hash", PLAIN_HASH, ("polarities", "reversals")),
    ("quakeml", QUAKEML, ("picks",)),
]


def ns(text):
    return pd.Timestamp(text).value


def place(row):
    return pytest.approx((row.latitude, row.longitude, row.depth_km), abs=1e-5)


@pytest.mark.parametrize(
    ("name", "kind", "count"),
    [
        ("bransfield-earthquakes/nllmaleen_mag07_202210.out", "earthquakes", 1125),
        ("bransfield-earthquakes/collect_regional.out", "earthquakes", 364),
        ("hash-northridge/north1.phase", "earthquakes", 24),
        ("hash-northridge/scsn.reverse", "reversals", 145),
        ("hypodd/example1/El16.pha", "picks", 579 - 16),
        ("hypodd/example1/station.dat", "stations", 1961),
        ("hypodd/example1/hypoDD.inp", "model", 2 * 10 - 1),
        ("hypoinverse-testone/testone.phs", "picks", 119),
        ("hypoinverse-testone/testone.arc", "picks", 119),
        ("hypoinverse-testone/gey4.del", "delays", 356),
        ("hypoinverse-testone/gey.crh", "model", 2 * 7 - 1),
        (f"{ALASKA}/obs/2018-11-30-mww70-southern-alaska.obs", "picks", 280 - 6),
        (f"{ALASKA}/obs/2018-11-30-mww70-southern-alaska_ALL_EVENTS.obs", "earthquakes", 10),
        (f"{ALASKA}/obs/station_coordinates.txt", "stations", 80),
        (f"{ALASKA}/original_output/alaska.sum.grid0.loc.hyp", "earthquakes", 7),
        (f"{ALASKA}/original_output/alaska.sum.grid0.loc.hypo_inv", "earthquakes", 7),
        (f"{ALASKA}/original_output/alaska.20181130.172935.grid0.loc.hyp", "picks", 57),
        (f"{ALASKA}/run/nlloc_sample.in", "model", 2 * 9 - 1),
        ("voila-obs-tstar/test.xml", "picks", 112 + 44),
    ],
)
def test_real_files_are_recognised_and_counted(shared_data, name, kind, count):
    assert len(rows(shared_data / name, kind)) == count


def test_hypoinverse_summary_and_archive_give_the_published_origin(shared_data):
    for name in ("testone.sum", "testone.arc"):
        event = rows(shared_data / "hypoinverse-testone" / name, "earthquakes").iloc[0]
        assert place(event) == (38 + 48.82 / 60, -122 - 48.97 / 60, 2.45)
        assert (event.event, event.magnitude) == ("71329580", 2.9)
        assert event.time_ns == ns("2010-01-03 08:33:07.75")


def test_a_code_shared_by_two_networks_is_never_given_the_wrong_place(shared_data):
    stations = rows(shared_data / "hypoinverse-testone/allseed.sta", "stations").set_index(
        "station"
    )
    assert "JKR" not in stations.index
    assert stations.latitude["BG.JKR"] == pytest.approx(38.8, abs=0.01)
    assert stations.depth_m["GDXB"] == -939


def test_the_nordic_file_that_obspy_refuses(shared_data):
    tables = read(shared_data / "bransfield-earthquakes/collect_regional.out", "picks").tables
    assert tables["earthquakes"].latitude.notna().sum() == 323
    assert place(tables["earthquakes"].iloc[0]) == (-62.531, -58.433, 5)
    pick = tables["picks"].iloc[1]
    assert (pick.station, pick.phase, pick.time_ns) == ("JUBA", "S", ns("2018-03-02 05:10:26"))


def test_nonlinloc_solutions_take_the_names_of_their_observations(shared_data):
    solved = rows(shared_data / ALASKA / "original_output/alaska.sum.grid0.loc.hyp", "earthquakes")
    observed = rows(
        shared_data / ALASKA / "obs/2018-11-30-mww70-southern-alaska.obs", "earthquakes"
    )
    assert solved.event.tolist() == observed.event.tolist()
    assert place(solved.iloc[0]) == (61.335856, -149.948920, 44.936523)
    assert solved.depth_uncertainty_m[0] == pytest.approx(1000 * 10.5053**0.5)


def test_hash_angles_and_reversal_spans(shared_data):
    first = rows(shared_data / "hash-northridge/north1.phase", "polarities").iloc[0]
    assert (first.source, first.station, first.polarity) == ("3143312", "IR2", -1)
    assert (first.range_km, first.takeoff_deg, first.azimuth_deg) == (25.8, 121, 51)
    spans = rows(shared_data / "hash-northridge/scsn.reverse", "reversals")
    assert (spans.start_time_ns[0], spans.end_time_ns[0]) == (ns("1992-01-01"), ns("1993-01-01"))
    assert spans.end_time_ns[2] is pd.NA


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    "name",
    [
        "nordic/tests/data/01-0411-15L.S201309",
        "nordic/tests/data/03-0345-23L.S202101",
        "nordic/tests/data/sfile_high_precision_picks",
        "nordic/tests/data/sfile_long_phase",
        "nordic/tests/data/sfile_over_day",
        "nordic/tests/data/sfile_over_day_zeros",
        "nordic/tests/data/sfile_seconds_overflow",
        "hypodd/tests/data/60s_nan.pha",
        "nlloc/tests/data/nlloc.hyp",
        "nlloc/tests/data/nlloc.qml",
    ],
)
def test_picks_and_epicentres_agree_with_obspy(name):
    tables, events = read(OBSPY / name, "picks").tables, obspy.read_events(OBSPY / name)
    picks = [pick for event in events for pick in event.picks if pick.phase_hint[:1] in ("P", "S")]
    expected = {(p.waveform_id.station_code, p.phase_hint, round(p.time.ns, -4)) for p in picks}
    found = tables["picks"].query("phase != 'X'").itertuples()
    assert {(p.station, p.phase, round(int(p.time_ns), -4)) for p in found} == expected
    origin = events[0].origins[0]
    assert tables["earthquakes"].latitude[0] == pytest.approx(origin.latitude, abs=1e-3)


def test_quakeml_takes_the_preferred_origin(shared_data):
    event = rows(shared_data / "voila-obs-tstar/test.xml", "earthquakes").iloc[1]
    assert (event.event, event.time_ns) == ("e20160905.121219", ns("2016-09-05 12:12:19.98"))
    assert place(event) == (17.2845, -61.3701, 29.76)


def test_a_hypo71_deck_holds_stations_model_and_picks(tmp_path):
    path = saved(tmp_path, HYPO71)
    stations = rows(path, "stations")
    assert stations.station.tolist() == ["OBS1", "OBH3", "ABCDE"]
    assert stations.latitude.tolist() == pytest.approx([22.70317, -22.8045, 1.70312], abs=1e-5)
    assert stations.longitude.tolist() == pytest.approx([-44.9775, 44.99067, 4.9775], abs=1e-5)
    assert stations.depth_m.tolist() == [985, 3743, -12]
    assert rows(path, "delays").delay_s.tolist() == [0.12]
    model = rows(path, "model")
    assert (model.depth_bsf_km.tolist(), model.vs_km_s[0]) == ([0, 2.5, 2.5], 2.0)
    picks = rows(path, "picks", weight_uncertainties_s=(0.01, 0.02, 0.03, 0.04))
    assert ((picks.time_ns - ns("2000-01-01")) / 1e9).tolist() == [-1.88, 1.5, -0.35, -0.1, 603]
    assert picks.uncertainty_s.tolist() == [0.01, 0.03, 0.04, 0.04, 0.02]
    assert picks.use.tolist() == [True, True, True, False, True]
    assert picks.source.unique().tolist() == ["19991231T235958", "20000101T001003"]


def test_nonlinloc_observations_and_statements(tmp_path):
    picks = rows(saved(tmp_path, NLLOC), "picks")
    assert picks.source.tolist() == ["first", "first", "20190114T010001"]
    assert (picks.phase.tolist(), picks.use.tolist()) == (list("PSP"), [True, False, True])
    assert picks.time_ns[0] == ns("2019-01-14 00:00:01.25")
    assert np.isnan(picks.uncertainty_s[2])
    path = saved(tmp_path, CONTROL)
    places = rows(path, "stations")[["latitude", "longitude", "depth_m"]].to_numpy()
    assert places == pytest.approx(np.array([[-62.5, -58.25, 1200], [1.51, 179, 100]]))
    assert rows(path, "model").vp_km_s.tolist() == [3, 5, 6.5]
    assert rows(path, "delays").delay_s.tolist() == [-0.25]


@pytest.mark.parametrize(
    ("content", "kind", "name", "expected"),
    [
        (PHA, "picks", "77", (-10.5, -175, 7.2)),
        (ARCHIVE, "picks", "42", (-10.5, 20.25, 7.2)),
        (PLAIN_HASH, "polarities", "9", (-10.5, 20.25, 7.2)),
    ],
    ids=["hypodd", "hypoinverse", "hash"],
)
def test_southern_and_eastern_origins(tmp_path, content, kind, name, expected):
    tables = read(saved(tmp_path, content.replace("\n", "\r\n")), kind).tables
    event = tables["earthquakes"].iloc[0]
    assert (event.event, event.time_ns) == (name, ns("2001-02-03 04:05:06.5"))
    assert place(event) == expected
    assert len(tables[kind]) == 2


def test_quakeml_keeps_nanoseconds_and_rejections(tmp_path):
    pick = rows(saved(tmp_path, QUAKEML), "picks").iloc[0]
    assert (pick.source, pick.use, pick.uncertainty_s) == ("ev7", False, 0.02)
    assert pick.time_ns == ns("2001-02-03 04:05:07.123456789")


@pytest.mark.parametrize(
    ("content", "kind", "message"),
    [
        (NLLOC[:-14], "picks", "line 5: .*cut short"),
        (NLLOC.replace("20190114 0100", "20191314 0100"), "picks", "line 5: 2019-13-14 is not"),
        (ARCHIVE[: ARCHIVE.index("ES 2") - 1], "picks", "line 2: the line ends inside"),
        (PHA.replace("-10.5", "-100.5"), "picks", "line 1: latitude -100.5"),
        (PHA[:-5], "picks", "line 3: .*cut short"),
        (NORDIC[:100], "picks", "line 2: .*cut short"),
        (QUAKEML[:-30], "picks", "broken XML"),
        (CONTROL.replace("LATLONDM", "XYZ"), "stations", "line 1: XYZ positions"),
        ("LAYER 0 5 0 3 0 2 0\nINCLUDE sta.txt\n", "stations", "ingest sta.txt"),
    ],
    ids=lambda value: value[:12],
)
def test_damage_is_refused_with_its_place(tmp_path, content, kind, message):
    with pytest.raises(InputError, match=message):
        read(saved(tmp_path, content), kind)


@pytest.mark.parametrize(("name", "content", "kinds"), SAMPLES, ids=[each[0] for each in SAMPLES])
@given(data=st.data())
def test_any_edit_is_read_or_refused_cleanly(tmp_path, name, content, kinds, data):
    at = data.draw(st.integers(0, len(content) - 1))
    noise, cut = data.draw(st.text("019 .-e\n#x", max_size=12)), data.draw(st.integers(0, 40))
    path, reader = saved(tmp_path, content[:at] + noise + content[at + cut :]), all_formats()[name]
    assert reader.detect(path, path.read_bytes()) in (True, False)
    for kind in kinds:
        with contextlib.suppress(InputError):
            assert len(reader.read(path, kind, ReadOptions()).tables[kind])


@given(st.lists(st.floats(0.1, 99), min_size=3, max_size=6), st.sampled_from(",;\t"))
def test_a_delimited_table_is_never_taken_for_cards(tmp_path, times_s, mark):
    lines = [mark.join(["1", "A", "Pg", f"{time_s:.16f}", "0.01"]) for time_s in times_s]
    path = saved(tmp_path, "\n".join(lines))
    assert not any(all_formats()[name].detect(path, b"") for name, *_ in SAMPLES)
