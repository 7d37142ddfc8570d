"""SAC pole-zero files, bare or with the comment headers that data centres write."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ridgebase.errors import InputError
from ridgebase.formats.contract import Contents, ReadOptions
from ridgebase.formats.inventory import ChannelResponse, as_contents, channel_row, epoch_ns
from ridgebase.formats.text import decode_head, integer, number, numbered_lines, quoted
from ridgebase.formats.times import parse_time_ns
from ridgebase.physics.responses import Response
from ridgebase.physics.stages import PolesZeros

NAME = "sacpz"
KINDS = ("responses",)

_MOST_ROOTS = 1000
_KEYWORD = re.compile(r"^\s*(?:ZEROS|POLES)\s+\d+\s*$", re.MULTILINE | re.IGNORECASE)
_COMMENT = re.compile(
    r"\*\s*(NETWORK|STATION|LOCATION|CHANNEL|COMPONENT|START|EFFECTIVE|END|ENDDATE|INPUT UNIT|"
    r"OUTPUT UNIT|SAMPLE RATE|AZIMUTH|DIP \(SEED\))(?: +\(\w+\))?(?:\s*:|\s|$)(.*)"
)
_SYNONYMS = {"COMPONENT": "CHANNEL", "EFFECTIVE": "START", "ENDDATE": "END"}
_FILE_NAME = re.compile(r"SAC_?PZs?[._]([^._]*)[._]([^._]+)[._]", re.IGNORECASE)


@dataclass
class _Block:
    line: int
    comments: dict[str, tuple[int, str]] = field(default_factory=dict)
    counts: dict[str, int] = field(default_factory=dict)
    roots: dict[str, list[complex]] = field(default_factory=dict)
    constant: float | None = None

    def text(self, name: str) -> str:
        return self.comments.get(name, (0, ""))[1]


def detect(path: Path, head: bytes) -> bool:
    return bool(_KEYWORD.search(decode_head(head)))


def _blocks(path: Path) -> list[_Block]:
    blocks, listing = [_Block(1)], ""
    for at, line in numbered_lines(path):
        block, words = blocks[-1], line.upper().split()
        comment = _COMMENT.match(line.strip())
        repeated = words[0] in block.counts or (words[0] == "CONSTANT" and block.constant)
        if repeated or (comment and block.counts):
            block, listing = _Block(at), ""
            blocks.append(block)
        if comment:
            block.comments[_SYNONYMS.get(comment[1], comment[1])] = at, comment[2].strip()
        elif words[0][0] in "*#":
            continue
        elif len(words) != 2:
            problem = f"{quoted(line)} is neither a keyword with a value nor a complex number."
            raise InputError.at(path, at, f"{problem} Is the line cut short?")
        elif words[0] == "CONSTANT":
            block.constant, listing = number(words[1], path, at, "CONSTANT"), ""
        elif words[0] in ("ZEROS", "POLES"):
            listing = words[0]
            block.counts[listing], block.roots[listing] = integer(words[1], path, at, listing), []
            if not 0 <= block.counts[listing] <= _MOST_ROOTS:
                raise InputError.at(path, at, f"{listing} is outside 0..{_MOST_ROOTS}. Correct it.")
        elif not listing or len(block.roots[listing]) == block.counts[listing]:
            raise InputError.at(path, at, "no ZEROS or POLES count covers this line. Correct it.")
        else:
            real, imaginary = (number(word, path, at, "the root") for word in words)
            block.roots[listing].append(complex(real, imaginary))
    return blocks


def _codes(path: Path, block: _Block, station: str | None) -> tuple[str, str, str, str]:
    """From the comments, or else from a name such as SAC_PZs_NZ_CRLZ_HHZ_10."""
    codes = [block.text(name) for name in ("NETWORK", "STATION", "LOCATION", "CHANNEL")]
    if not codes[1] and (named := _FILE_NAME.match(path.name)):
        rest = [*re.split(r"[._]", path.name[named.end() :]), ""][:2]
        channel, location = rest if len(rest[0]) == 3 else rest[::-1]
        if len(channel) == 3:
            codes = [named[1], named[2], location if len(location) == 2 else "", channel]
    return codes[0], station or codes[1], codes[2].strip("-"), codes[3]


def _time_ns(path: Path, block: _Block, name: str) -> int | None:
    at, text = block.comments.get(name, (0, ""))
    if not text[:1].isdigit() or (text[:4].isdigit() and not "1900" < text[:4] < "2200"):
        return None
    try:
        return parse_time_ns(text)
    except ValueError as error:
        raise InputError.at(path, at, f"{name} {quoted(text)}: {error}. Correct it.") from None


def _value(path: Path, block: _Block, name: str) -> float | None:
    at, text = block.comments.get(name, (0, ""))
    return number(text, path, at, name) if text not in ("", "None") else None


def _response(path: Path, block: _Block) -> Response:
    """Zeros that are counted but not listed lie at the origin."""
    if not block.constant or len(block.roots.get("POLES", ())) < block.counts.get("POLES", 0):
        problem = "this response lacks its CONSTANT or some poles. Is the file cut short?"
        raise InputError.at(path, block.line, problem)
    zeros = block.roots.get("ZEROS", [])
    stage = PolesZeros(
        poles=tuple(block.roots.get("POLES", ())),
        zeros=(*zeros, *[0j] * (block.counts.get("ZEROS", 0) - len(zeros))),
        gain=block.constant,
        input_units=block.text("INPUT UNIT") or "m",
        output_units=block.text("OUTPUT UNIT") or "counts",
    )
    start_ns, end_ns = epoch_ns(_time_ns(path, block, "START"), _time_ns(path, block, "END"))
    if start_ns is not None and end_ns is not None and end_ns <= start_ns:
        raise InputError.at(path, block.line, "this epoch ends before it starts. Correct END.")
    return Response((stage,), start_ns, end_ns)


def read(path: Path, kind: str, options: ReadOptions) -> Contents:
    """The responses. A code that the file does not give is empty."""
    channels: list[dict[str, Any]] = []
    responses, problems = [], []
    for block in _blocks(path):
        codes, response = _codes(path, block, options.station), _response(path, block)
        responses.append(ChannelResponse(*codes, response))
        if not block.text("INPUT UNIT"):
            problems.append("no input unit is stated, so SAC's usual metres are assumed")
        if codes[3][1:2] == "D" and response.quantity != "pressure":
            problems.append(
                f"{codes[3]} is a pressure channel, but its response is to {response.input_units}; "
                "if that is wrong, set the comment '* INPUT UNIT : PA' and check the zeros"
            )
        if codes[1] and codes[3]:
            row = channel_row(
                codes,
                (response.start_ns, response.end_ns),
                sample_rate_hz=_value(path, block, "SAMPLE RATE") or None,
                azimuth_deg=_value(path, block, "AZIMUTH"),
                dip_deg=_value(path, block, "DIP (SEED)"),
            )
            channels.append(row)
    return as_contents([], channels, responses, problems)
