"""How large an input may be. Each limit sits far above a real cruise."""

from __future__ import annotations

from pathlib import Path

from ridgebase.errors import InputError

TEXT_BYTES = 2**30
"""A text file, after any gzip layer. A million picks take 40 MB."""

LINE_CHARACTERS = 2**24
"""One line of a text file."""

WORKBOOK_BYTES = 2**29
"""An xlsx workbook, unpacked."""

MATLAB_BYTES = 2**30
"""A MATLAB file, unpacked."""

GRID_NODES = 2 * 10**8
"""The nodes of a bathymetry grid or model, and the values of any one NetCDF variable."""

HDF5_OPENING_S = 5
"""The CPU time in which a NetCDF-4 or MATLAB 7.3 file must open. A sound one takes milliseconds."""

TRACES = 2 * 10**7
"""The traces of one SEG-Y or SU file. Its size in bytes is not limited."""

XML_BYTES = 2**28
"""An XML, RESP or dataless SEED file. A StationXML file of 100 instruments takes 30 MB."""

XML_DEPTH = 100
"""How deeply XML elements may nest."""


def megabytes(size: int) -> str:
    """A size for a message."""
    return f"{size / 2**20:,.0f} MB"


def checked_size(path: Path, limit: int | None = None) -> int:
    """The size in bytes of a file that exists, is not empty and is within ``limit``."""
    try:
        size = path.stat().st_size
    except OSError as error:
        raise InputError.at(path, None, f"{error.strerror}. Check the path.") from None
    if not path.is_file():
        raise InputError.at(path, None, "this is not a regular file. Name the files themselves.")
    if size == 0:
        raise InputError.at(path, None, "the file is empty. Copy or export it again.")
    if limit is not None and size > limit:
        problem = f"{megabytes(size)} is over this format's limit of {megabytes(limit)}."
        raise InputError.at(path, None, f"{problem} Split the file.")
    return size
