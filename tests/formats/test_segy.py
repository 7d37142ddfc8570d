import contextlib

import numpy as np
import obspy
import pytest
import segyio
from hypothesis import given
from hypothesis import strategies as st

from helpers.waveform_files import block, obspy_sample, patch, write_segy
from ridgebase.errors import InputError
from ridgebase.formats import limits, samples
from ridgebase.formats.registry import find_format
from ridgebase.formats.segy_index import SegyOptions

DATA = np.arange(60.0).reshape(3, 20) + 1


def contents(path, **options):
    return find_format(path, "waveforms").read(path, "waveforms", SegyOptions(**options))


def table(path, **options):
    return contents(path, **options).tables["waveforms"]


def values(path, **options):
    return [
        samples.read_rows(path, np.array([row.byte_offset]), row.sample_count, row.encoding)[0]
        for row in table(path, **options).itertuples()
    ]


def test_file_size_settles_the_wrong_binary_header_of_ew0210(shared_data):
    path = shared_data / "obs-segy-ew0210" / "ew0210_o30.segy"
    found, stream = contents(path), obspy.read(path, format="SEGY")
    traces = found.tables["waveforms"]
    assert (len(traces), traces.shot.nunique(), set(traces.sample_count)) == (916, 893, {750})
    assert len(found.warnings) == 1
    assert "1,874" in found.warnings[0]
    np.testing.assert_array_equal(values(path), [trace.data for trace in stream])
    assert list(traces.time_ns) == [trace.stats.starttime.ns for trace in stream]
    first = traces.iloc[0]
    assert (first.receiver_latitude, first.receiver_longitude) == pytest.approx(
        (26.6044, -110.3001)
    )
    assert (first.receiver_depth_m, first.offset_km, first.interval_s) == (1130, -49.797, 0.008)


@pytest.mark.parametrize("name", ["Z", "H1", "H2"])
def test_ibm_components_match_segyio(shared_data, name):
    path = shared_data / "obs-segy-3c" / f"{name}.segy"
    with segyio.open(path, ignore_geometry=True) as file:
        np.testing.assert_array_equal(values(path), file.trace.raw[:])
    assert list(table(path).shot) == list(range(1001, 1177))
    assert contents(path).warnings == ()


@pytest.mark.parametrize(
    "name",
    [
        *("00001034.sgy_first_trace", "1.sgy_first_trace", "1.su_first_trace"),
        *("example.y_first_trace", "ld0042_file_00018.sgy_first_trace", "planes.segy_first_trace"),
        *("one_trace_year_11.sgy", "one_trace_year_99.su"),
    ],
)
def test_other_groups_files_match_obspy(name):
    path = obspy_sample("segy", name)
    trace = obspy.read(path)[0]
    assert trace.stats._format.lower() == find_format(path, "waveforms").NAME
    np.testing.assert_array_equal(values(path)[0], trace.data)
    assert table(path).interval_s[0] == pytest.approx(trace.stats.delta)
    assert table(path).time_ns.fillna(0)[0] == trace.stats.starttime.ns


@pytest.mark.parametrize("endian", ["big", "little"])
@pytest.mark.parametrize("code", [1, 2, 3, 5, 6, 8, 9, 10, 11, 12, 16])
def test_sample_formats_in_both_byte_orders(tmp_path, code, endian):
    data = DATA if code >= 10 else DATA - 30
    path = write_segy(tmp_path / "a", data, {37: [-5, 0, 70000]}, code=code, endian=endian)
    np.testing.assert_array_equal(values(path), data)
    assert list(table(path).offset_km) == [-0.005, 0, 70]


@pytest.mark.parametrize(("order", "name"), [(">", "big"), ("<", "little")])
def test_24_bit_integers(order, name):
    numbers = [-(2**23), -1, 0, 77, 2**23 - 1]
    raw = np.frombuffer(b"".join(n.to_bytes(3, name, signed=True) for n in numbers), np.uint8)
    assert list(samples.decode(raw[None], order + "i3")[0]) == numbers
    assert list(samples.decode(raw[None], order + "u3")[0]) == [n % 2**24 for n in numbers]


@given(st.integers(0, 1), st.integers(40, 96), st.integers(0, 2**24 - 1))
def test_ibm_floats_follow_their_definition(sign, exponent, fraction):
    raw = np.frombuffer((sign << 31 | exponent << 24 | fraction).to_bytes(4, "big"), np.uint8)
    expected = (-1) ** sign * fraction / 2**24 * 16.0 ** (exponent - 64)
    assert float(samples.decode(raw[None], ">ibm")[0, 0]) == expected


def test_scalars_apply_per_trace(tmp_path):
    headers = {71: [-100, 0, 10], 89: 2, 73: [360000, 3600, 360], 77: [-720000, -7200, -720]}
    headers |= {69: [-10, 0, 10], 41: [-25000, -2500, -250], 109: [-500, -50, -5]}
    headers |= {215: [-10, 0, 10]}
    traces = table(write_segy(tmp_path / "a", DATA, headers, binary={3501: 1}))
    columns = ["source_longitude", "source_latitude", "receiver_depth_m", "start_s"]
    assert traces[columns].to_numpy().tolist() == [[1, -2, 2500, -0.05]] * 3


@pytest.mark.parametrize(
    ("units", "scalar", "x", "y"), [(3, -10000, 2295000, -122500), (4, -100, -130300000, -12150000)]
)
def test_degrees_and_packed_minutes(tmp_path, units, scalar, x, y):
    row = table(write_segy(tmp_path / "a", DATA, {89: units, 71: scalar, 81: x, 85: y})).iloc[0]
    assert (row.receiver_longitude, row.receiver_latitude) == pytest.approx((-130.5, -12.25))


@pytest.mark.parametrize(("system", "easting"), [(1, 500000), (2, 500000 / 0.3048)])
def test_projected_coordinates_need_a_crs(tmp_path, system, easting):
    headers = {89: 1, 81: easting, 85: 1, 37: 1000}
    path = write_segy(tmp_path / "a", DATA, headers, binary={3255: system})
    assert contents(path).values["declared"].unplaced
    assert table(path).receiver_latitude.isna().all()
    row = table(path, crs="EPSG:32620").iloc[0]
    assert (row.receiver_longitude, row.receiver_latitude) == pytest.approx((-63, 0), abs=2e-5)
    assert row.offset_km == pytest.approx(1 if system == 1 else 0.3048)
    with pytest.raises(InputError, match="--crs nonsense"):
        table(path, crs="nonsense")


def test_header_map_moves_words(tmp_path):
    headers = {181: [7, 8, 9], 185: 2500, 157: 2002, 159: 1, 167: 250}
    path = write_segy(tmp_path / "a", DATA, headers)
    traces = table(path, header_map="shot=181, delay=185:i4, millisecond=167, station=185")
    assert (list(traces.shot), traces.start_s[0], traces.station[0]) == ([7, 8, 9], 2.5, "2500")
    assert traces.time_ns[0] == obspy.UTCDateTime("2002-01-01T00:00:00.25").ns
    patch(path, 3600 + 189, ">I", 0x41280000)  # 2.5 as an IBM float
    patch(path, 3600 + 193, "4s", b"OBS ")
    row = table(path, header_map="start_s=189:ibm,shot=182:i3,station=193:S4").iloc[0]
    assert (row.start_s, row.shot, row.station) == (2.5, 7, "OBS")
    for bad, message in [
        ("shoot=9", "not a header"),
        ("shot=9:q", "place"),
        ("shot=239", "beyond"),
    ]:
        with pytest.raises(InputError, match=message):
            table(path, header_map=bad)


@pytest.mark.parametrize("order", "><")
def test_revision_2_with_long_traces_extra_headers_and_a_trailer(tmp_path, order):
    binary = {3225: ("h", 6), 3269: ("I", 70000), 3273: ("d", 7812.5), 3297: ("I", 0x01020304)}
    binary |= {3501: ("B", 2), 3505: ("h", -1), 3507: ("i", 1), 3529: ("i", 1)}
    standard = {9: ("i", 5), 89: ("h", 3), 71: ("h", -10), 157: ("h", 2020), 159: ("h", 60)}
    extension = {97: ("d", -30.123456789), 105: ("d", 1.5), 141: ("i", 123456789)}
    trace = block(240, standard, order=order) + block(240, extension, order=order)
    data = np.linspace(0, 1, 70000)
    path = tmp_path / "a"
    path.write_bytes(
        b" " * 3200
        + block(400, binary, 3201, order)
        + b"((a stanza))".ljust(3200)
        + b"((SEG: EndText))".ljust(3200)
        + 2 * (trace + data.astype(order + "f8").tobytes())
        + b" " * 3200
    )
    row = table(path).iloc[1]
    assert (row.interval_s, row.source_longitude) == (1 / 128, -30.123456789)
    assert row.time_ns == obspy.UTCDateTime(2020, 2, 29).ns + 123456789
    np.testing.assert_array_equal(values(path), [data, data])


def revision_2(path, extension, binary=None):
    """One trace of ten samples with a second header, fired at midnight on 1 January 2020."""
    binary = {3217: ("h", 1000), 3225: ("h", 5), 3501: ("B", 2), 3507: ("i", 1)} | (binary or {})
    standard = {37: ("i", 500), 115: ("h", 10), 157: ("h", 2020), 159: ("h", 1)}
    trace = block(240, standard) + block(240, extension) + bytes(40)
    path.write_bytes(b" " * 3200 + block(400, binary, 3201) + trace)
    return path


def test_revision_2_gives_ensemble_receiver_depth_and_a_time_before_the_second(tmp_path):
    extension = {25: ("q", 2**40), 41: ("d", 2500.5), 141: ("i", -250_000_000)}
    extension |= {233: ("8s", "SEG00001".encode("cp037"))}
    found = contents(revision_2(tmp_path / "a", extension, {3511: ("h", 5)}))
    row = found.tables["waveforms"].iloc[0]
    assert (row.shot, row.receiver_depth_m) == (2**40, 2500.5)
    assert row.time_ns == obspy.UTCDateTime("2019-12-31T23:59:59.75").ns
    assert "GPS" in found.warnings[0]


def test_a_vendors_second_header_is_skipped(tmp_path):
    extension = {129: ("d", 9e4), 137: ("I", 77), 157: ("H", 9), 233: ("8s", b"ACME0001")}
    row = table(revision_2(tmp_path / "a", extension)).iloc[0]
    assert (row.offset_km, row.sample_count, row.byte_offset) == (0.5, 10, 3600 + 480)


def test_bytes_exchanged_in_pairs_are_refused(tmp_path):
    path = revision_2(tmp_path / "a", {}, {3297: ("I", 0x01020304)})
    path.write_bytes(np.fromfile(path, np.uint16).byteswap().tobytes())
    with pytest.raises(InputError, match="exchanged in pairs"):
        table(path)


def test_traces_of_different_lengths(tmp_path):
    rows = [np.arange(count, dtype=">f4") for count in (10, 5, 15)]
    head = b" " * 3200 + block(400, {3217: ("h", 1000), 3221: ("h", 10), 3225: ("h", 5)}, 3201)
    path = tmp_path / "a"
    path.write_bytes(head + b"".join(block(240, {115: ("h", len(r))}) + r.tobytes() for r in rows))
    assert [list(row) for row in values(path)] == [list(row) for row in rows]


def test_extended_texts_are_skipped_and_a_false_count_of_them_is_ignored(tmp_path):
    path = write_segy(tmp_path / "a", DATA, ext_headers=2, binary={3501: 1})
    np.testing.assert_array_equal(values(path), DATA)
    path = write_segy(tmp_path / "b", DATA)
    patch(path, 3505, ">h", 16448)
    np.testing.assert_array_equal(values(path), DATA)


@pytest.mark.parametrize(("written", "said", "truth"), [(5, 1, "f4"), (1, 5, "ibm")])
def test_floats_under_the_wrong_code_are_reported(tmp_path, written, said, truth):
    data = np.random.default_rng(1).standard_normal((8, 1000))
    path = write_segy(tmp_path / "a", data, code=written)
    assert contents(path).warnings == ()
    patch(path, 3225, ">h", said)
    assert f"--sample-format {truth}" in contents(path).warnings[0]
    np.testing.assert_allclose(values(path, sample_format=truth), data, rtol=2e-6)


@pytest.mark.parametrize("order", "><")
def test_su_with_a_sample_count_that_reads_alike_in_both_orders(tmp_path, order):
    data = np.random.default_rng(2).standard_normal(257).astype(np.float32)
    obspy.Trace(data, {"delta": 0.004}).write(str(tmp_path / "a"), format="SU", byteorder=order)
    np.testing.assert_array_equal(values(tmp_path / "a")[0], data)


@pytest.mark.parametrize(
    ("text", "speed"),
    [
        ("C 5 REDUCTION VELOCITY: 8 KM/S", 8),
        ("reduced at 6000 m/s", 6),
        ("NO REDUCTION", None),
        ("NO REDUCTION APPLIED. VELOCITY 1500 M/S", None),
        ("UNREDUCED. PLOT AT 8 KM/S", None),
        ("REDUCTION: NONE. WATER 1500 M/S", None),
        ("SHOT NO 5 REDUCED AT 7 KM/S", 7),
    ],
)
def test_a_reduction_in_the_textual_header_is_found(tmp_path, text, speed):
    path = write_segy(tmp_path / "a", DATA, text=text)
    assert contents(path).values["declared"].reduction_km_s == speed


@pytest.mark.parametrize("size", [0, 100, 3600, 3700, 4000, 4559])
def test_a_truncated_file_is_refused(tmp_path, size):
    path = write_segy(tmp_path / "a.segy", DATA)
    path.write_bytes(path.read_bytes()[:size])
    with pytest.raises(InputError, match=r"a\.segy.*(empty|cut short|not in a format)"):
        table(path)


def test_too_many_traces_are_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "TRACES", 2)
    with pytest.raises(InputError, match="limit of 2 traces"):
        table(write_segy(tmp_path / "a", DATA))


@given(
    st.dictionaries(st.integers(3212, 3300) | st.integers(3500, 3840), st.binary(max_size=4)),
    st.sampled_from([0, 1, 2]),
)
def test_damaged_headers_are_refused_or_indexed_within_the_file(tmp_path, damage, revision):
    path = write_segy(tmp_path / "a", DATA, binary={3501: revision})
    data = bytearray(path.read_bytes())
    for at, new in damage.items():
        data[at : at + len(new)] = new
    path.write_bytes(data)
    with contextlib.suppress(InputError):
        traces = table(path)
        assert (traces.byte_offset + traces.byte_count <= len(data)).all()
        assert (traces.interval_s > 0).all()


@given(st.lists(st.integers(0, 399), min_size=1, max_size=30))
def test_rows_come_back_in_the_order_asked(tmp_path, monkeypatch, rows):
    monkeypatch.setattr(samples, "_MAPPED_BYTES", 5000)
    data = np.arange(400 * 11).reshape(400, 11)
    (tmp_path / "a").write_bytes(data.astype(">i4").tobytes())
    found = samples.read_rows(tmp_path / "a", 44 * np.array(rows), 11, ">i4")
    np.testing.assert_array_equal(found, data[rows])
