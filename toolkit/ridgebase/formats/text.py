"""Text files as people save them: any byte-order mark, code page or line end, gzipped or not."""

from __future__ import annotations

import codecs
import gzip
import math
import re
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from ridgebase.errors import InputError
from ridgebase.formats import limits

HEAD_BYTES = 2**16

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROL = re.compile("[\x00-\x08\x0e-\x19\x1c-\x1f]")
_GZIP = b"\x1f\x8b"
_WESTERN = [bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(256)]


def _as_western(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return "".join(_WESTERN[byte] for byte in error.object[error.start : error.end]), error.end


codecs.register_error("ridgebase-western", _as_western)


@dataclass(frozen=True)
class Text:
    """A decoded file whose lines end in ``\\n``.

    ``guessed`` says that some bytes were not Unicode and were taken as Windows-1252.
    """

    content: str
    guessed: bool


def _marked_encoding(head: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = head[0:400:2], head[1:400:2]
    if len(odd) >= 4:
        if odd.count(0) > 0.8 * len(odd) and not even.count(0):
            return "utf-16-le"
        if even.count(0) > 0.8 * len(even) and not odd.count(0):
            return "utf-16-be"
    return None


def _tidy(content: str) -> str:
    if "\r" in content:
        content = content.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return content.replace("\ufeff", "").rstrip("\x1a")


def _is_binary(head: str) -> bool:
    return len(_CONTROL.findall(head)) > max(2, len(head) // 50)


def _unpacked(path: Path, size: int) -> bytes:
    with path.open("rb") as file:
        if file.peek(2)[:2] != _GZIP:
            return file.read(size)
        chunks, left = [], size
        with gzip.open(file) as unpacked:
            while left and (chunk := unpacked.read(min(left, 2**24))):
                chunks.append(chunk)
                left -= len(chunk)
        return b"".join(chunks)


def decode_head(head: bytes) -> str:
    """The first bytes of a file as text, or ``""`` if they are binary. Never raises."""
    if head.startswith(_GZIP):
        try:
            head = zlib.decompressobj(wbits=31).decompress(head, HEAD_BYTES)
        except zlib.error:
            return ""
    encoding = _marked_encoding(head) or "utf-8"
    content = head.decode(encoding, "ridgebase-western" if encoding == "utf-8" else "ignore")
    return "" if _is_binary(content) else _tidy(content)


def head_text(path: Path) -> str:
    """The first 64 kB as text, for detection: ``""`` if binary or unreadable. Never raises."""
    try:
        with path.open("rb") as file:
            return decode_head(file.read(HEAD_BYTES))
    except OSError:
        return ""


def head_lines(path: Path, count: int = 50) -> list[str]:
    """The first ``count`` lines that are not blank, for detection. Never raises."""
    lines = head_text(path).split("\n")
    if len(lines) > 1 and path.stat().st_size > HEAD_BYTES:
        lines.pop()
    return [line for line in lines if line.strip()][:count]


def load(path: Path) -> bytes:
    """The bytes of a text file, unpacked. Empty, binary and oversized files are refused."""
    limits.checked_size(path, limits.TEXT_BYTES)
    try:
        if _unpacked(path, HEAD_BYTES).strip(b"\xef\xbb\xbf\xff\xfe") and not head_text(path):
            problem = "this is a binary file, not text. Check the kind and --format."
            raise InputError.at(path, None, problem)
        data = _unpacked(path, limits.TEXT_BYTES + 1)
    except (EOFError, zlib.error, gzip.BadGzipFile):
        problem = "the gzip stream is cut short or damaged. Copy the file again."
        raise InputError.at(path, None, problem) from None
    except OSError as error:
        raise InputError.at(path, None, f"{error.strerror}. Check its permissions.") from None
    if len(data) > limits.TEXT_BYTES:
        limit = limits.megabytes(limits.TEXT_BYTES)
        raise InputError.at(path, None, f"it unpacks to over the limit of {limit}. Split the file.")
    return data


def _check_line_length(path: Path, content: str) -> None:
    start = 0
    while len(content) - start > limits.LINE_CHARACTERS:
        end = content.rfind("\n", start, start + limits.LINE_CHARACTERS + 1)
        if end < 0:
            problem = f"the line is over the limit of {limits.LINE_CHARACTERS:,} characters."
            line = content.count("\n", 0, start) + 1
            raise InputError.at(path, line, f"{problem} Is this the right file?")
        start = end + 1


def decode(path: Path, encoding: str | None = None) -> Text:
    """Read a whole text file. Empty, binary and oversized files raise ``InputError``.

    A byte-order mark beats ``encoding``, which beats the default: UTF-8, with any other
    bytes taken as Windows-1252.
    """
    data = load(path)
    marked = _marked_encoding(data[:400])
    chosen, guessed = marked or encoding or "utf-8", False
    try:
        content = data.decode(chosen)
    except LookupError:
        raise InputError(f"--encoding {encoding} is not known. Try cp1252 or utf-16.") from None
    except UnicodeDecodeError as error:
        if chosen != "utf-8" or (encoding and not marked):
            line = data[: error.start].decode(chosen, "ignore").count("\n") + 1
            remedy = "Is the file cut short?" if marked else "Check --encoding."
            raise InputError.at(path, line, f"this is not valid {chosen}. {remedy}") from None
        content, guessed = data.decode("utf-8", "ridgebase-western"), True
    content = _tidy(content)
    if not content or content.isspace():
        raise InputError.at(path, None, "the file is empty. Copy or export it again.")
    if (hole := content.find("\0" * 256)) >= 0:
        problem = "a run of zero bytes has replaced the text here. Copy the file again."
        raise InputError.at(path, content.count("\n", 0, hole) + 1, problem)
    _check_line_length(path, content)
    return Text(content, guessed)


def read_text(path: Path, encoding: str | None = None) -> str:
    """The content of a text file, as ``decode`` reads it."""
    return decode(path, encoding).content


def numbered_lines(
    path: Path, encoding: str | None = None, *, keep_blank: bool = False
) -> Iterator[tuple[int, str]]:
    """``(line number from 1, line)``. Spaces are kept, for formats with fixed columns."""
    lines = read_text(path, encoding).removesuffix("\n").split("\n")
    return ((at, line) for at, line in enumerate(lines, 1) if keep_blank or line.strip())


def ends_abruptly(path: Path) -> bool:
    """Whether the last line has no end and is shorter than those above, as in a broken copy."""
    with path.open("rb") as file:
        start = file.read(4)
        file.seek(max(0, path.stat().st_size - 2048))
        tail = b"" if start.startswith(_GZIP) or _marked_encoding(start) else file.read()
    *above, last = (line.rstrip() for line in decode_head(tail).split("\n"))
    lengths = [len(line) for line in above[1:][-20:] if line]
    return len(lengths) >= 3 and 0 < len(last) < min(lengths)


def quoted(value: object) -> str:
    """A value from a file, short and printable enough for a message."""
    shown = str(value).strip()
    return repr(shown if len(shown) <= 60 else shown[:57] + "...")


def number(field: str, path: Path, line: int | None, what: str) -> float:
    """A finite number, Fortran's ``1.5D3`` included, or an error that names the field."""
    try:
        value = float(field.replace("D", "e").replace("d", "e").replace("_", "?"))
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        problem = f"{what} {quoted(field)} is not a number. Correct the line."
        if not field.strip():
            problem = f"{what} is missing. Is the line cut short?"
        raise InputError.at(path, line, problem)
    return value


def integer(field: str, path: Path, line: int | None, what: str) -> int:
    """A whole number, or an error that names the field."""
    value = number(field, path, line, what)
    if not value.is_integer() or abs(value) > 2**53:
        problem = f"{what} {quoted(field)} is not a whole number. Correct the line."
        raise InputError.at(path, line, problem)
    return int(value)
