"""Sippican export files (EDF) from XBT, XSV and XCTD probes, in the old and the new layout."""

from __future__ import annotations

import re
from pathlib import Path

from ridgebase.errors import InputError
from ridgebase.formats import casts, text
from ridgebase.formats.contract import Contents, ReadOptions

NAME = "edf"
KINDS = ("sound-speed",)

_FIELDS = {"depth_m": "depth", "temperature_c": "temp", "speed_m_s": "sound", "salinity": "salin"}
_FOOT_M = 0.3048


def detect(path: Path, head: bytes) -> bool:
    start = text.decode_head(head).lstrip()[:3000].upper()
    return start.startswith("//") and ("EXPORT DATA FILE" in start or "PROBE TYPE" in start)


def _layout(lines: list[str]) -> tuple[list[str], int]:
    """The columns' names in lower case, and the index of the line after the last of them."""
    numbered = {at: m[1] for at, x in enumerate(lines) if (m := re.match(r"Field\d+\s*:(.*)", x))}
    if numbered:
        return [name.strip().lower() for name in numbered.values()], max(numbered) + 1
    for at, line in reversed(list(enumerate(lines))):
        if re.match(r"(?i)\s*Depth *\(", line):
            return re.findall(r"\w[^()]*\(.*?\)", line.lower()), at + 1
    return [], len(lines)


def read(path: Path, kind: str, options: ReadOptions) -> Contents:
    """The profile. An XBT assumes a salinity; ``options.salinity`` computes the speed anew."""
    records = list(text.numbered_lines(path, options.encoding))
    lines = [record for _, record in records]
    names, start = _layout(lines)
    wanted = {
        name: next(at for at, each in enumerate(names) if each.startswith(word))
        for name, word in _FIELDS.items()
        if any(each.startswith(word) for each in names)
    }
    if "depth_m" not in wanted or not wanted.keys() & {"speed_m_s", "temperature_c"}:
        problem = "the header lists no depth with a sound speed or temperature. Is it cut short?"
        raise InputError.at(path, None, problem)
    rows = ((at, x.replace(",", ".").split()) for at, x in records[start:] if x[:2] != "//")
    frame = casts.numeric_rows(path, rows, len(names), wanted)
    for name, at in wanted.items():
        if re.search(r"\((ft|feet)", names[at]):
            frame[name] *= _FOOT_M
        elif re.search(r"\(\W*(deg )?f\)", names[at]):
            frame[name] = (frame[name] - 32) / 1.8
    if "temperature_c" not in frame or ("salinity" in frame and "speed_m_s" in frame):
        return casts.downcast(path, frame)
    if options.salinity is not None:
        frame["salinity"] = options.salinity
    if "salinity" in frame:
        speed = casts.sound_speed_m_s(frame["depth_m"], frame["temperature_c"], frame["salinity"])
        return casts.downcast(path, frame.assign(speed_m_s=speed))
    if "speed_m_s" not in frame:
        raise InputError.at(path, None, "the probe measured only temperature. Give --salinity.")
    assumed = re.search(r"(?i)salinity[^\d\n]*([\d.]+)\s*ppt", "\n".join(lines[:start]))
    warning = (
        f"the speeds assume a salinity of {assumed[1] if assumed else 'unstated value'}, and each "
        "unit of error is 1.3 m/s; --salinity computes them anew"
    )
    return casts.downcast(path, frame, warning)
