"""Numbers and angles as people type them. Functions raise ``ValueError`` with the cause."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Iterable

MISSING = frozenset({"", "na", "n/a", "#n/a", "nan", "null", "none", "nat", "-", "--", "?"})

_SIGNS = str.maketrans({"−": "-", "–": "-", "—": "-", "\u2010": "-", "º": "°"})
_NUMBER = re.compile(
    r"(?P<open>\()?(?P<sign>[-+])? ?(?P<digits>[\d.,](?:[\d.,]|[ '’](?=\d{3}(?!\d)))*)"
    r"(?:[ed](?P<exponent>[-+]?\d{1,3}))?(?P<after>-)?(?(open)\)) ?(?P<unit>[a-z°][a-z/^\d -]*)?",
    re.ASCII,
)
_EITHER_WAY = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_PART = r"\d+(?:[.,]\d*)?"
_GAP = r"(?:deg|min|sec|[dm:]|(?<=\d)s(?= ?[NSEW]$)|[^\w.,+-]|[^\x00-\x7f])"
_ANGLE = re.compile(
    rf"(?P<before>[NSEWnsew])? ?(?P<sign>[-+])? ?(?P<degrees>{_PART})"
    rf"(?:(?:{_GAP}+|-)(?P<minutes>{_PART})(?:(?:{_GAP}+|-)(?P<seconds>{_PART}))?)?"
    rf"{_GAP}*(?P<after>[NSEWnsew])?",
    re.ASCII,
)


def plain(cell: str) -> str:
    """A cell with typographic signs, wide digits and odd spaces made ordinary."""
    return " ".join(unicodedata.normalize("NFKC", cell[:100].translate(_SIGNS)).split())


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The marks that some cell proves to be decimal. ``1,234`` and ``1.234`` prove nothing."""
    marks = set()
    for cell in cells:
        match = _NUMBER.fullmatch(plain(cell).lower())
        digits = match["digits"] if match else ""
        found = re.findall("[.,]", digits)
        if found and found.count(found[-1]) > 1:
            marks.add("," if found[-1] == "." else ".")
        elif match and found and (match["exponent"] or not _EITHER_WAY.fullmatch(digits)):
            marks.add(found[-1])
    return marks


def parse_number(cell: str, mark: str | None) -> tuple[float, str]:
    """A value and the unit typed beside it. ``mark`` is the decimal mark, if it is known."""
    cell = plain(cell).lower()
    if cell in MISSING:
        return math.nan, ""
    match = _NUMBER.fullmatch(cell)
    if not match or sum(bool(match[sign]) for sign in ("open", "sign", "after")) > 1:
        raise ValueError("is not a number. Correct the cell")
    digits = match["digits"]
    if own := decimal_marks([cell]):
        mark = own.pop()
    elif mark is None and "," in digits:
        raise ValueError("has a comma that may mark decimals or thousands. Give --decimal")
    whole, _, fraction = digits.partition(mark or ".")
    grouped = re.fullmatch(r"\d*|[1-9]\d{0,2}(?:\D\d{3})+", whole)
    if not grouped or not re.fullmatch(r"\d*", fraction) or not whole + fraction:
        raise ValueError("is not a number. Correct the cell")
    whole = re.sub(r"\D", "", whole)
    value = float(f"0{whole}.{fraction}e{match['exponent'] or 0}")
    if not math.isfinite(value):
        raise ValueError("is too large. Correct the cell")
    negative = match["open"] or match["after"] or match["sign"] == "-"
    return -value if negative else value, re.sub(r"[^a-z\d]", "", match["unit"] or "")


def parse_angle(cell: str, hemispheres: str) -> float:
    """Degrees from decimal degrees, degrees and minutes, or degrees, minutes and seconds.

    ``hemispheres`` is ``"NS"`` or ``"EW"``. With a letter, ``6227.4S`` is 62° 27.4′ south.

    >>> parse_angle("62° 27' 36\\" S", "NS")
    -62.46
    """
    cell = plain(cell)
    match = _ANGLE.fullmatch(cell)
    if not match:
        value, unit = parse_number(cell, "," if "," in cell else ".")
        if unit:
            raise ValueError("is not an angle such as -62.46 or 62 27.6 S. Correct the cell")
        return value
    letter = ((match["before"] or "") + (match["after"] or "")).upper()
    if match["before"] and match["after"] == "s" and match["seconds"]:
        letter = letter[0]
    if letter not in ("", *hemispheres):
        raise ValueError("is in the wrong hemisphere. Are latitude and longitude swapped")
    if match["sign"] == "-" and letter == hemispheres[0]:
        raise ValueError("has a minus sign that contradicts its letter. Keep one")
    written = [match[part] for part in ("degrees", "minutes", "seconds") if match[part]]
    parts = [float(part.replace(",", ".")) for part in written]
    packed = re.fullmatch(r"(\d{2,3})(\d\d)(\d\d)?([.,]\d*)?", written[0])
    if letter and packed and len(parts) == 1:
        parts = [float(part) for part in packed.groups()[:3] if part]
        parts[-1] += float("0" + (packed[4] or "").replace(",", "."))
    if any(part % 1 for part in parts[:-1]) or any(part > 60 for part in parts[1:]):
        raise ValueError("is not whole degrees with minutes and seconds up to 60. Correct the cell")
    value = sum(part / 60**power for power, part in enumerate(parts))
    value = round(value, 12) if len(parts) > 1 else value
    return -value if match["sign"] == "-" or letter == hemispheres[1] else value
