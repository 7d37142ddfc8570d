"""Lines with fixed columns, as Fortran programs read them."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from ridgebase.errors import InputError
from ridgebase.formats import text, times
from ridgebase.formats.contract import ReadOptions


@dataclass(frozen=True)
class Card:
    """One line of a file. Columns count from 1 and include both ends, as manuals give them."""

    path: Path
    line: int
    content: str

    def error(self, problem: str) -> InputError:
        return InputError.at(self.path, self.line, problem)

    def text(self, first: int, last: int | None = None) -> str:
        return self.content[first - 1 : last or first].strip()

    def number(self, first: int, last: int, what: str, decimals: int = 0) -> float:
        """A field in Fortran's F format: without a point, the last digits are ``decimals``."""
        field = self.text(first, last)
        if field and "." not in field and len(self.content) < last:
            raise self.error(f"the line ends inside the {what}. Is the file cut short?")
        value = text.number(field, self.path, self.line, f"{what} (columns {first}-{last})")
        return value if "." in field else float(value / 10**decimals)

    def optional(self, first: int, last: int, what: str, decimals: int = 0) -> float:
        """The same, but NaN where the field is blank or overflowed into asterisks."""
        blank = not self.text(first, last).strip("*")
        return math.nan if blank else self.number(first, last, what, decimals)

    def whole(self, first: int, last: int, what: str) -> int:
        """A field in Fortran's I format, in which a blank is zero."""
        return text.integer(self.text(first, last) or "0", self.path, self.line, what)

    def word(self, word: str, what: str) -> float:
        """A number from a line in free format."""
        return text.number(word, self.path, self.line, what)

    def words(self, count: int, layout: str) -> list[str]:
        """The words of a line in free format, of which there must be at least ``count``."""
        words = self.content.replace(",", " ").split()
        if len(words) < count:
            raise self.error(f"expected {layout}. Is the line cut short?")
        return words

    def instant(self, *parts: float) -> int:
        """Year, month, day, hour, minute and second, as UTC nanoseconds."""
        year, month, day, hour, minute = map(int, parts[:5])
        try:
            return times.time_ns(year, month, day, hour, minute, parts[5])
        except ValueError as error:
            raise self.error(f"{error}. Correct the line.") from None

    def minute(self, first: int, year_digits: int) -> int:
        """A packed year, month, day, hour and minute, as UTC nanoseconds."""
        at = first + year_digits
        rest = (self.whole(at + 2 * i, at + 2 * i + 1, "date") for i in range(4))
        return self.instant(self.whole(first, at - 1, "year"), *rest, 0.0)

    def angle(
        self, degrees: tuple[int, int], minutes: tuple[int, int], mark: int, decimals: int = 2
    ) -> float:
        """Degrees and minutes with a hemisphere letter in column ``mark``, as signed degrees.

        Two columns of degrees are a latitude. With no letter, the place is north and west.
        """
        what = "latitude" if degrees[1] - degrees[0] < 2 else "longitude"
        whole, part = self.whole(*degrees, what), self.number(*minutes, what, decimals)
        if not 0 <= part <= 60 or whole < 0:
            raise self.error(
                f"{whole} degrees {part:g} minutes is not a {what}. Check the columns."
            )
        letter = self.text(mark).upper()
        negative = letter == "S" if what == "latitude" else letter != "E"
        return (whole + part / 60) * (-1 if negative else 1)

    def after(self, minute_ns: int, second: float) -> int:
        """A time some seconds after a whole minute."""
        if abs(second) > 1e5:
            raise self.error(f"{second:g} is not a number of seconds. Check the columns.")
        return minute_ns + round(second * times.SECOND_NS)


def cards(path: Path, options: ReadOptions) -> Iterator[Card]:
    """Every line of a file, blank ones included."""
    lines = text.numbered_lines(path, options.encoding, keep_blank=True)
    return (Card(path, line, content) for line, content in lines)
