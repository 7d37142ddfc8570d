"""Run every speed benchmark beside its peer, or with --accuracy every accuracy study."""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import figures

HERE = Path(__file__).resolve().parent
NOT_BENCHMARKS = {"figures", "run_all", "synthetics_peers"}


def run(names: list[str], results: Path) -> list[str]:
    """Run the scripts one after another, and return the names of those that failed."""
    failed = []
    for name in names:
        print(f"\n== {name}", flush=True)
        start, environment = time.monotonic(), os.environ | {figures.RESULTS: str(results)}
        if subprocess.run([sys.executable, HERE / f"{name}.py"], env=environment).returncode:
            failed.append(name)
        print(f"({time.monotonic() - start:.0f} s)", flush=True)
    return failed


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="only these scripts, without .py")
    parser.add_argument("--accuracy", action="store_true")
    options = parser.parse_args()
    names = options.names or [
        path.stem
        for path in sorted(HERE.glob("*.py"))
        if path.stem not in NOT_BENCHMARKS and path.stem.startswith("accuracy") == options.accuracy
    ]
    with tempfile.TemporaryDirectory() as folder:
        (results := Path(folder, "results.jsonl")).touch()
        failed = run(names, results)
        rows = [json.loads(line) for line in results.read_text(encoding="utf-8").splitlines()]
    if rows:
        print(f"\n{'Job':52} {'Ridgebase':>10}  {'Against':32} {'Ratio':>8}  Target")
        print("\n".join(map(figures.line, rows)))
    if failed:
        print(f"\nFailed: {', '.join(failed)}")
    return len(failed)


if __name__ == "__main__":
    sys.exit(main())
