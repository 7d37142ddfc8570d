import contextlib

import numpy as np
import obspy
import pymseed
import pytest
from hypothesis import given
from hypothesis import strategies as st
from obspy.io.sac import SACTrace

from helpers.waveform_files import obspy_sample, patch, write_miniseed
from ridgebase.errors import InputError
from ridgebase.formats import miniseed, sac, samples
from ridgebase.formats.registry import find_format

START = obspy.UTCDateTime(2020, 1, 1)
NOISE = np.random.default_rng(0).integers(-5000, 5000, 5000).astype(np.int32)


def whole(path, stretch):
    spans = [(0, stretch.sample_count)]
    return miniseed.read_spans(path, stretch.byte_offset, stretch.byte_count, spans)[0]


def assert_matches_obspy(path):
    assert find_format(path, "waveforms").NAME == "miniseed"
    stretches, stream = sorted(miniseed.index(path)), obspy.read(path).sort()
    assert len(stretches) == len(stream)
    for stretch, trace in zip(stretches, stream, strict=True):
        assert ".".join(stretch[:4]) == trace.id
        assert stretch.start_time_ns == trace.stats.starttime.ns
        assert stretch.interval_s == pytest.approx(trace.stats.delta, rel=1e-12)
        np.testing.assert_array_equal(whole(path, stretch), trace.data)


def test_every_shared_miniseed_file_matches_obspy(shared_data):
    paths = [*shared_data.rglob("*.msd"), *shared_data.rglob("*.mseed")]
    assert len(paths) == 129
    for path in paths:
        assert_matches_obspy(path)


@pytest.mark.parametrize(
    "name",
    [
        *("1T_MONN_00_EDH.mseed", "gaps.mseed", "two_channels.mseed", "fullseed.mseed"),
        *("single_record_plus_noise_record.mseed", "SRO_encoding.mseed", "blockette008.mseed"),
    ],
)
def test_other_groups_miniseed_matches_obspy(name):
    assert_matches_obspy(obspy_sample("mseed", name))


def test_version_3_keeps_nanoseconds_and_checks_its_crc(tmp_path):
    record = pymseed.MS3Record(reclen=512, encoding=pymseed.DataEncoding.STEIM2)
    record.sourceid, record.formatversion, record.samprate = "FDSN:XX_LONGNAME__H_D_H", 3, 250.0
    record.starttime = START.ns + 123456789
    path = tmp_path / "a"
    path.write_bytes(b"".join(record.generate(NOISE, "i")))
    (stretch,) = find_format(path, "waveforms").index(path)
    assert stretch[:7] == ("XX", "LONGNAME", "", "HDH", START.ns + 123456789, 0.004, 5000)
    np.testing.assert_array_equal(whole(path, stretch), NOISE)
    patch(path, 200, "B", path.read_bytes()[199] ^ 1)
    with pytest.raises(InputError, match="byte 0 is damaged"):
        miniseed.index(path)


def test_small_offsets_that_add_up_split_a_stretch(tmp_path):
    pieces = [(START + i * 1.0002, NOISE[:100]) for i in range(500)]
    path = write_miniseed(tmp_path / "a", pieces)
    assert len(obspy.read(path)) == 1
    stretches = miniseed.index(path)
    indexed_s = [
        (each.start_time_ns - START.ns) / 1e9 + first * each.interval_s
        for each in stretches
        for first in range(0, each.sample_count, 100)
    ]
    np.testing.assert_allclose(indexed_s, 1.0002 * np.arange(500), atol=0.00101)


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize(
    ("byte", "code", "value", "counts"),
    [
        (29, "H", 2800 + 20, [228, 114, 658]),  # 2 ms late
        (16, "3s", b"HHZ", [228, 114, 658]),
        (33, "h", 50, [228, 114, 658]),  # another rate
        (31, "H", 100, [328, 658]),
        (1, "6s", b"      ", [1000]),
        (1, "6s", b"0x0003", None),
        (53, "B", 0, [228, 658]),  # text
    ],
)
def test_a_change_in_any_one_record_is_noticed(tmp_path, order, byte, code, value, counts):
    """Each record holds 114 samples, so the third starts at 2.28 s."""
    path = write_miniseed(
        tmp_path / "a", [(START, NOISE[:1000])], encoding="INT32", byteorder=order
    )
    patch(path, 1024 + byte, order + code, value)
    if counts is None:
        with pytest.raises(InputError, match="byte 1,024 is damaged"):
            miniseed.index(path)
    else:
        assert [each.sample_count for each in miniseed.index(path)] == counts


def test_interleaved_channels_and_long_runs_are_kept_apart(tmp_path, monkeypatch):
    monkeypatch.setattr(miniseed, "STRETCH_BYTES", 4096)
    first, second = (
        write_miniseed(
            tmp_path / code, [(START, data)], channel=code, encoding="INT32"
        ).read_bytes()
        for code, data in (("HHZ", NOISE), ("HDH", -NOISE))
    )
    path = tmp_path / "both"
    records = (first[at : at + 512] + second[at : at + 512] for at in range(0, len(first), 512))
    path.write_bytes(b"".join(records))
    pressure = [whole(path, each) for each in miniseed.index(path) if each.channel == "HDH"]
    assert len(pressure) > 5
    np.testing.assert_array_equal(np.concatenate(pressure), -NOISE)


@given(st.lists(st.tuples(st.integers(0, 4000), st.integers(1, 1000)), max_size=8))
def test_any_spans_are_the_slices_of_the_whole(tmp_path, windows):
    path = write_miniseed(tmp_path / "a", [(START, NOISE)])
    spans = [(first, first + count) for first, count in windows]
    found = miniseed.read_spans(path, 0, path.stat().st_size, spans)
    assert [list(each) for each in found] == [list(NOISE[a:b]) for a, b in spans]


def test_a_time_correction_is_applied_once_and_noted(tmp_path):
    path = write_miniseed(tmp_path / "a", [(START, NOISE[:50])])
    assert not miniseed.index(path)[0].clock_corrected
    patch(path, 41, ">i", -1500)
    assert miniseed.index(path)[0].start_time_ns == (START - 0.15).ns
    patch(path, 37, "B", 2)
    (stretch,) = miniseed.index(path)
    assert (stretch.start_time_ns, stretch.clock_corrected) == (START.ns, True)


def test_truncated_and_corrupt_miniseed_is_refused(tmp_path):
    path = write_miniseed(tmp_path / "a", [(START, NOISE)])
    patch(path, 300, "B", path.read_bytes()[299] ^ 1)
    with pytest.raises(InputError, match="cannot be decoded"):
        whole(path, miniseed.index(path)[0])
    path.write_bytes(path.read_bytes()[:1300])
    with pytest.raises(InputError, match="byte 1,024 is cut short"):
        miniseed.index(path)


@pytest.mark.parametrize("name", ["test.sac", "test.sac.swap", "seism.sac", "LMOW.BHE.SAC"])
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_sac_matches_obspy(name):
    path = obspy_sample("sac", name)
    (stretch,), trace = find_format(path, "waveforms").index(path), obspy.read(path)[0]
    assert ".".join(stretch[:4]) == trace.id
    assert stretch.start_time_ns == pytest.approx(trace.stats.starttime.ns, abs=2000)
    assert stretch.interval_s == pytest.approx(trace.stats.delta)
    found = samples.read_rows(path, np.array([632]), stretch.sample_count, stretch.encoding)
    np.testing.assert_array_equal(found[0], trace.data)


def write_sac(path):
    header = {"stla": -12.5, "stlo": 170.25, "stel": -3000, "cmpinc": 0, "cmpaz": 0, "idep": "ivel"}
    SACTrace(delta=1 / 60, b=2.5, nzyear=2020, data=NOISE.astype("f4"), **header).write(str(path))
    return path


def test_sac_gives_position_units_and_an_exact_rate(tmp_path):
    (found,) = sac.index(write_sac(tmp_path / "a"))
    assert (found.start_time_ns, found.interval_s) == ((START + 2.5).ns, 1 / 60)
    assert (found.latitude, found.depth_m, found.dip_deg, found.units) == (-12.5, 3000, -90, "nm/s")


def version_7(path, delta, b, stlo=-12345.0, stla=-12345.0):
    """The footer is delta, b, e, o, a, t0 to t9, f, evlo, evla, stlo, stla, sb and sdelta."""
    patch(write_sac(path), 305, "<i", 7)
    footer = np.array([delta, b, *[-12345.0] * 16, stlo, stla, -12345.0, -12345.0])
    path.write_bytes(path.read_bytes() + footer.tobytes())
    return sac.index(path)[0]


def test_sac_version_7_takes_times_and_position_from_its_footer(tmp_path):
    found = version_7(tmp_path / "a", 0.0123456789, 86400.000001, 170.250001, -12.5000001)
    assert (found.start_time_ns, found.interval_s) == (START.ns + 86400000001000, 0.0123456789)
    assert (found.longitude, found.latitude) == (170.250001, -12.5000001)


def test_sac_version_7_ignores_footer_words_that_are_unset_or_only_widened(tmp_path):
    found = version_7(tmp_path / "a", np.float32(1 / 60), -12345.0)
    assert (found.start_time_ns, found.interval_s) == ((START + 2.5).ns, 1 / 60)
    assert found.latitude == -12.5


@pytest.mark.parametrize("name", ["seism-shorter.sac", "seism-longer.sac"])
def test_sac_of_the_wrong_size_is_refused(name):
    with pytest.raises(InputError, match="do not fit"):
        sac.index(obspy_sample("sac", name))


@pytest.mark.parametrize("module", [sac, miniseed])
@given(st.dictionaries(st.integers(0, 64) | st.integers(280, 440), st.binary(max_size=4)))
def test_damaged_headers_are_refused_or_indexed_within_the_file(tmp_path, module, damage):
    path = tmp_path / "a"
    write_sac(path) if module is sac else write_miniseed(path, [(START, NOISE)])
    data = bytearray(path.read_bytes())
    for at, new in damage.items():
        data[at : at + len(new)] = new
    path.write_bytes(data)
    with contextlib.suppress(InputError):
        for stretch in module.index(path):
            assert stretch.byte_offset + stretch.byte_count <= len(data)
            assert 0 < stretch.interval_s < np.inf
