"""How a benchmark reports a figure, so that `run_all.py` can gather them into one table."""

import json
import os
from pathlib import Path

RESULTS = "RIDGEBASE_BENCH_RESULTS"


def _report(job: str, ours: str, against: str, ratio: float | None, most: float | None) -> None:
    row = {"job": job, "ours": ours, "against": against, "ratio": ratio, "most": most}
    print(line(row), flush=True)
    if path := os.environ.get(RESULTS):
        with Path(path).open("a", encoding="utf-8") as file:
            file.write(json.dumps(row) + "\n")


def beside(job: str, ours_s: float, peer: str, peer_s: float, most: float | None = None) -> None:
    """Our time beside a peer's, from the same run. ``most`` is the target for ours over theirs."""
    _report(job, f"{ours_s:.3g} s", f"{peer} {peer_s:.3g} s", ours_s / peer_s, most)


def within(job: str, ours: float, limit: float, units: str) -> None:
    """A time or a memory beside the limit set for it."""
    _report(job, f"{ours:.3g} {units}", f"limit {limit:g} {units}", ours / limit, 1)


def missing(job: str, peer: str) -> None:
    """A comparison that could not be made."""
    _report(job, "", f"{peer} is not installed", None, None)


def line(row: dict) -> str:
    ratio, most = row["ratio"], row["most"]
    verdict = "" if most is None else f"{'met' if ratio <= most else 'MISSED'} (at most {most:.2g})"
    shown = "" if ratio is None else f"{ratio:.3g}"
    return f"{row['job']:52} {row['ours']:>10}  {row['against']:32} {shown:>8}  {verdict}".rstrip()
