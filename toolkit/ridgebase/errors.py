"""The errors a user can cause or cure. Any other exception is a bug in Ridgebase."""

from __future__ import annotations

from os import PathLike


class RidgebaseError(Exception):
    """Base class. The command line prints the message and no traceback."""


class InputError(RidgebaseError, ValueError):
    """A file, parameter or query is wrong. The message gives the cause and the remedy."""

    @classmethod
    def at(cls, path: str | PathLike[str], line: int | None, problem: str) -> InputError:
        """An error that points into a file: ``shots.txt line 212: <problem>``."""
        where = f"{path}" if line is None else f"{path} line {line}"
        return cls(f"{where}: {problem}")


class DataError(RidgebaseError, ValueError):
    """The data are missing, or cannot support what was asked of them."""


class ArchiveError(RidgebaseError):
    """The archive is unreachable, too new, read-only or damaged."""


class ConflictError(ArchiveError):
    """Another writer changed a dataset that this run had read and meant to update."""
