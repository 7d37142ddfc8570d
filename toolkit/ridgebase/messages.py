"""Wording and silencing the messages that runs give."""

from __future__ import annotations

import logging
from collections.abc import Iterable, Iterator
from contextlib import contextmanager


def some(names: Iterable[object], most: int = 6) -> str:
    """A list short enough for a message."""
    every = [str(name) for name in names]
    return ", ".join(every[:most]) + (f" and {len(every) - most:,} more" if every[most:] else "")


@contextmanager
def quietly() -> Iterator[None]:
    """Keep warnings off standard error. Runs still record them."""
    logger = logging.getLogger("ridgebase")
    was, logger.disabled = logger.disabled, True
    try:
        yield
    finally:
        logger.disabled = was
