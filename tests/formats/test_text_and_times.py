import gzip
from datetime import UTC, datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from helpers.reading import saved
from ridgebase.errors import InputError
from ridgebase.formats import limits, text, times
from ridgebase.formats.plain import numbers

MOMENTS = st.datetimes(datetime(1961, 1, 1), datetime(2058, 1, 1))


def nanoseconds(moment):
    since = moment.replace(tzinfo=UTC) - datetime(1970, 1, 1, tzinfo=UTC)
    return (since.days * 86400 + since.seconds) * 10**9 + since.microseconds * 1000


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_every_encoding_and_line_end_gives_the_same_lines(tmp_path, encoding, end):
    path = saved(tmp_path, end.join(["first line", "", "62° Île", ""]), encoding=encoding)
    assert list(text.numbered_lines(path)) == [(1, "first line"), (3, "62° Île")]


def test_gzip_is_unpacked_only_up_to_the_limit(tmp_path, monkeypatch):
    path = saved(tmp_path, gzip.compress(b"1 2\n" * 1000))
    assert text.read_text(path) == "1 2\n" * 1000
    monkeypatch.setattr(limits, "TEXT_BYTES", 3999)
    with pytest.raises(InputError, match="unpacks to over the limit"):
        text.read_text(path)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"\xef\xbb\xbf \r\n", "empty"),
        (bytes(range(256)), "binary"),
        (gzip.compress(b"1 2\n" * 99)[:-9], "cut short"),
        ("a\nb\n".encode("utf-16")[:-1], "line 2.*cut short"),
        (b"1 2\n" * 20000 + bytes(512), "line 20001.*zero bytes"),
    ],
    ids=range(6),
)
def test_what_is_not_whole_text_is_refused(tmp_path, content, cause):
    with pytest.raises(InputError, match=cause):
        text.read_text(saved(tmp_path, content))


def test_an_endless_line_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "LINE_CHARACTERS", 100)
    with pytest.raises(InputError, match=r"line 31.*over the limit"):
        text.read_text(saved(tmp_path, "short\n" * 30 + "x" * 101))


@pytest.mark.parametrize(
    ("layout", "order"),
    [
        ("%Y-%m-%dT%H:%M:%S.%fZ", None),
        ("%Y:%j:%H:%M:%S.%f", None),
        ("%Y %j %H %M %S.%f", None),
        ("%Y%m%d%H%M%S.%f", None),
        ("%d.%m.%Y %H:%M:%S,%f", None),
        ("%d-%b-%y %I:%M:%S.%f %p", None),
        ("%B %d, %Y %H:%M:%S.%f UTC", None),
        ("%m/%d/%y %H:%M:%S.%f", "mdy"),
        ("%y-%m-%d %H:%M:%S.%f", "ymd"),
    ],
)
@given(moment=MOMENTS)
def test_written_times_match_the_standard_library(layout, order, moment):
    assert times.parse_time_ns(moment.strftime(layout), order) == nanoseconds(moment)
    assert times.parse_time_ns(times.iso_time(nanoseconds(moment))) == nanoseconds(moment)


def test_a_leap_second_and_an_offset_carry_into_the_next_day():
    expected = nanoseconds(datetime(2017, 1, 1, 0, 0, 0, 500000))
    assert times.parse_time_ns("2016-12-31T23:59:60.5") == expected
    assert times.parse_time_ns("2016-12-31 20:30:00.5-03:30") == expected


@pytest.mark.parametrize(
    "written", ["01/02/2019 10:00", "2019-02-29", "2019-366", "2019-01-26 25:00:00", "soon"]
)
def test_doubtful_and_impossible_times_are_refused(written):
    with pytest.raises(ValueError, match=r"can be read as|not a|no day"):
        times.parse_time_ns(written)


@given(st.text("0123456789 -:/.,TZ+janNSEW°'e()", max_size=30))
def test_cell_parsers_give_a_number_or_a_cause(cell):
    for parse in (
        times.parse_time_ns,
        lambda x: numbers.parse_angle(x, "NS"),
        lambda x: numbers.parse_number(x, None)[0],
    ):
        try:
            result = parse(cell)
        except ValueError as cause:
            result = str(cause)
        assert isinstance(result, int | float) or "invalid literal" not in result


@given(st.integers(-(10**9), 10**9), st.sampled_from([",.", ".,", " ,", "'."]))
def test_grouped_numbers_keep_their_value(hundredths, marks):
    written = f"{hundredths / 100:,.2f}".translate(str.maketrans(",.", marks))
    assert numbers.parse_number(written, None) == (hundredths / 100, "")


@pytest.mark.parametrize(
    "written",
    [
        *("-62.46", "62.46S", "S62.46", "62 27.6 S", "62°27.6'S", "62º 27,6′ s", "-62 27.6"),
        *("62°27'36\"S", "62:27:36S", "62d27m36sS", "62-27.6S", "6227.6S", "622736S", "−62,46"),
    ],
)
def test_one_latitude_in_every_dress(written):
    assert numbers.parse_angle(written, "NS") == -62.46


def test_the_sign_of_zero_degrees_survives():
    assert numbers.parse_angle("-0 30.0", "EW") == -0.5
