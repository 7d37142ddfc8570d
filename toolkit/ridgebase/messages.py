"""Wording and silencing the messages that runs give."""

from __future__ import annotations

import logging
import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager


def some(names: Iterable[object], most: int = 6) -> str:
    """A list short enough for a message."""
    every = [str(name) for name in names]
    return ", ".join(every[:most]) + (f" and {len(every) - most:,} more" if every[most:] else "")


def figures(value: float, decimals: int = 0) -> str:
    """A number to ``decimals`` places, or to as many more as show two significant figures."""
    if value and math.isfinite(value):
        decimals = max(decimals, min(1 - math.floor(math.log10(abs(value))), 6))
    return f"{value:,.{decimals}f}"


@contextmanager
def quietly() -> Iterator[None]:
    """Keep warnings off standard error. Runs still record them."""
    logger = logging.getLogger("ridgebase")
    was, logger.disabled = logger.disabled, True
    try:
        yield
    finally:
        logger.disabled = was
