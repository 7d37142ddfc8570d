"""XML that cannot expand entities, fetch anything or nest without bound."""

from __future__ import annotations

import re
from pathlib import Path
from xml.parsers import expat

from ridgebase.errors import InputError
from ridgebase.formats import limits
from ridgebase.formats.text import head_text

_PROLOGUE = re.compile(r"<\?.*?\?>|<!--.*?-->", re.DOTALL)
_ELEMENT = re.compile(r"<(?:[A-Za-z_][\w.-]*:)?([A-Za-z_][\w.-]*)")


def root_name(path: Path) -> str:
    """The name of the root element without its prefix, or ``""``. Never raises."""
    head = head_text(path).lstrip()
    match = _ELEMENT.search(_PROLOGUE.sub("", head[:8192])) if head.startswith("<") else None
    return match[1] if match else ""


def checked_xml(path: Path) -> bytes:
    """The bytes of a well-formed document with no DOCTYPE, which any XML parser may be given.

    Entities and external references can only be declared in a DOCTYPE, and no format of this
    field uses one.
    """
    limits.checked_size(path, limits.XML_BYTES)
    parser = expat.ParserCreate()
    depth = 0

    def refuse_doctype(*_: object) -> None:
        problem = "XML with a DOCTYPE or entities is not read. Remove the <!DOCTYPE> declaration."
        raise InputError.at(path, parser.CurrentLineNumber, problem)

    def enter(*_: object) -> None:
        nonlocal depth
        depth += 1
        if depth > limits.XML_DEPTH:
            problem = f"elements nest over {limits.XML_DEPTH} deep. Is this the right file?"
            raise InputError.at(path, parser.CurrentLineNumber, problem)

    def leave(_: str) -> None:
        nonlocal depth
        depth -= 1

    parser.StartDoctypeDeclHandler = refuse_doctype
    parser.StartElementHandler = enter
    parser.EndElementHandler = leave
    try:
        data = path.read_bytes().lstrip(b" \t\r\n")
        parser.Parse(data, True)
    except OSError as error:
        raise InputError.at(path, None, f"{error.strerror}. Check its permissions.") from None
    except expat.ExpatError as error:
        problem = f"broken XML ({expat.ErrorString(error.code)}). Is the file cut short?"
        raise InputError.at(path, error.lineno, problem) from None
    except InputError:
        raise
    except (LookupError, ValueError):
        problem = "the XML is in an encoding that is not read. Save it as UTF-8."
        raise InputError.at(path, 1, problem) from None
    return data
