"""Progress on standard error: a bar on a terminal, an occasional line in a log."""

from __future__ import annotations

import sys
import time
from collections.abc import Iterable, Iterator, Sized
from typing import TypeVar

T = TypeVar("T")

_BAR_AFTER_S = 0.5
_LINE_EVERY_S = 5.0


def track(items: Iterable[T], description: str, total: int | None = None) -> Iterator[T]:
    """Yield the items, reporting how many are done once the work has proved slow."""
    if total is None and isinstance(items, Sized):
        total = len(items)
    terminal = sys.stderr.isatty()
    due, drawn = time.monotonic() + (_BAR_AFTER_S if terminal else _LINE_EVERY_S), False
    try:
        for done, item in enumerate(items):
            if time.monotonic() >= due and (done or terminal):
                count = f"{done:,}" + (f" of {total:,}" if total else "")
                if terminal:
                    bar = f"{'━' * (24 * done // total):╌<24} " if total else ""
                    print(f"\r\033[K{description} {bar}{count}", end="", file=sys.stderr)
                else:
                    print(f"{description}: {count}", file=sys.stderr)
                sys.stderr.flush()
                due, drawn = time.monotonic() + (0.1 if terminal else _LINE_EVERY_S), terminal
            yield item
    finally:
        if drawn:
            print("\r\033[K", end="", file=sys.stderr, flush=True)
