"""The demonstration: six published studies, and a synthetic survey after each, in one archive."""

from __future__ import annotations

import sys
import time
from collections.abc import Sequence
from importlib.resources import files
from pathlib import Path

from ridgebase.api.archive import Archive, init, open
from ridgebase.api.results import table_text
from ridgebase.archive.store import RECORD_FILE, Location
from ridgebase.errors import InputError
from ridgebase.messages import quietly
from ridgebase.studies.inputs import INPUTS

STUDIES = tuple(code for code in INPUTS if not code.endswith("-synthetic"))

_ANSWERS = {
    "Upper-crustal Q against crustal age (ridgebase query q-against-age)": (
        "q-against-age",
        "experiment, crustal_age_myr, round(qp) AS qp, low, high, origin, subject",
    ),
    "Young against old crust (ridgebase query crust-against-age)": (
        "crust-against-age",
        "experiment, crustal_age_myr, round(vp_at_depth_km_s, 2) AS vp_at_1_km, "
        "round(thickness_km, 2) AS thickness_km, round(poisson_ratio, 3) AS poisson_ratio",
    ),
}


def demo(
    path: Location = "demo-archive", *, full: bool = False, study: str | Sequence[str] | None = None
) -> Archive:
    """Build or update the demonstration archive, print a tour of it, and return it open.

    ``study`` limits it to some of them. Each experiment's recipe and files are left under
    ``studies/`` in the archive's folder.
    """
    studies = [study] if isinstance(study, str) else study or STUDIES
    if unknown := set(studies) - set(STUDIES):
        raise InputError(f"There is no study {min(unknown)}. Choose from: {', '.join(STUDIES)}.")
    if "://" in str(path):
        raise InputError("The demo is built in a folder. Name one; `copy` moves it to a server.")
    folder = Path(path).expanduser()
    archive = open(folder) if (folder / RECORD_FILE).exists() else init(folder)
    if archive.experiments() and not (folder / "studies").is_dir():
        archive.close()
        raise InputError(f"{folder} is an archive of your own. Give the demo a new folder.")
    with quietly():  # the report lists every warning
        for code in INPUTS:
            if code.removesuffix("-synthetic") in studies:
                _build(archive, folder / "studies" / code, full)
    _tour(archive)
    archive.report(folder / "report.html")
    print(f"Report:  {folder / 'report.html'}\nRecipes: {folder / 'studies'}")
    return archive


def _build(archive: Archive, folder: Path, full: bool) -> None:
    start = time.monotonic()
    folder.mkdir(parents=True, exist_ok=True)
    for file in (files("ridgebase.studies") / "recipes" / folder.name).iterdir():
        (folder / file.name).write_bytes(file.read_bytes())
    INPUTS[folder.name](folder, full)
    runs = archive.apply(folder / "recipe.toml")
    done = f"{sum(not run.reused for run in runs)} of {len(runs)} steps run"
    print(f"{folder.name:<22}{done}, {time.monotonic() - start:.0f} s", file=sys.stderr)


def _tour(archive: Archive) -> None:
    for title, (query, columns) in _ANSWERS.items():
        print(
            f"\n{title}\n{table_text(archive.query(query).project(columns).to_arrow_table())}",
            end="",
        )
    tally = archive.sql(
        "SELECT basis, count(*) FILTER (agrees) AS agree, count(*) FILTER (NOT agrees) AS differ "
        "FROM findings GROUP BY basis ORDER BY basis"
    )
    print('\nPublished numbers beside ours (ridgebase sql "from findings")')
    print(table_text(tally.to_arrow_table()))
    analyses = [run for run in archive.log() if run.role == "method" and run.status == "ok"]
    shown = [run for run in analyses if run.method not in ("describe", "compare")] or analyses
    [again] = archive.reproduce(shown[-1])
    print(f"Reproducing {again}\n")
