"""Run every speed benchmark beside its peer, or with --accuracy every accuracy study."""

import argparse
import subprocess
import sys
import time
from pathlib import Path

HERE = Path(__file__).resolve().parent
NOT_BENCHMARKS = {"run_all", "synthetics_peers"}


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
    failed = []
    for name in names:
        print(f"\n== {name}", flush=True)
        start = time.monotonic()
        if subprocess.run([sys.executable, HERE / f"{name}.py"]).returncode:
            failed.append(name)
        print(f"({time.monotonic() - start:.0f} s)", flush=True)
    if failed:
        print(f"\nFailed: {', '.join(failed)}")
    return len(failed)


if __name__ == "__main__":
    sys.exit(main())
