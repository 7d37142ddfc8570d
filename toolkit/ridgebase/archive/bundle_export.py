"""Writing runs, and everything behind them, as one file."""

from __future__ import annotations

import json
import zipfile
from collections.abc import Iterable
from pathlib import Path

import pyarrow as pa

from ridgebase.archive.bundle_format import MANIFEST, ROWS_PER_MEMBER, Manifest, rows_folder
from ridgebase.archive.integrity import digest_matches, file_problem
from ridgebase.archive.rows import read_delta
from ridgebase.archive.runs import Run, find_runs
from ridgebase.archive.shapes import KINDS
from ridgebase.archive.store import Store
from ridgebase.archive.versions import Dataset, Version, experiment_flags, find_versions
from ridgebase.errors import ArchiveError, InputError
from ridgebase.progress import track
from ridgebase_schema.revisions import REVISIONS


def _closure(wanted: Iterable[int], runs: dict[int, Run], versions: list[Version]) -> list[Run]:
    """The runs, and the makers of every version up to each that they read or built on."""
    makers: dict[Dataset, list[int]] = {}
    for version in versions:
        makers.setdefault(version.dataset, []).append(version.run)
    found, pending = set(), list(wanted)
    while pending:
        if (number := pending.pop()) in found:
            continue
        found.add(number)
        run = runs[number]
        if run.status != "ok":
            raise InputError(f"Run {number} failed, so there is nothing to bundle.")
        needs = [(each.dataset, each.version) for each in run.inputs]
        needs += [(each.dataset, each.base) for each in run.outputs]
        needs.append((Dataset(run.experiment, "experiment"), None))
        for dataset, last in needs:
            every = dataset.kind == "experiment"  # its description carries the citation
            pending += makers.get(dataset, [])[: None if every else last or 0]
    return [runs[number] for number in sorted(found)]


def _write_rows(bundle: zipfile.ZipFile, stem: str, rows: pa.Table) -> None:
    for part, start in enumerate(range(0, rows.num_rows, ROWS_PER_MEMBER)):
        piece = rows.slice(start, ROWS_PER_MEMBER)
        names = [name for name in piece.column_names if piece[name].null_count < piece.num_rows]
        content = {"rows": piece.num_rows, "columns": piece.select(names).to_pydict()}
        bundle.writestr(f"{stem}-{part}.json", json.dumps(content, separators=(",", ":")))


def write_bundle(store: Store, wanted: Iterable[int], path: Path) -> list[Run]:
    """Write a bundle, and return the runs in it."""
    objects, roots = store.objects(), store.roots()
    members: dict[str, Path] = {}
    digests: dict[str, str] = {}
    with (
        store.database.reading() as connection,
        zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as bundle,
    ):
        runs = {run.id: run for run in find_runs(connection)}
        versions = find_versions(connection)
        chosen = _closure(wanted, runs, versions)
        numbers = {run.id for run in chosen}
        for version in track([v for v in versions if v.run in numbers], "Bundling rows"):
            if not digest_matches(connection, version):
                raise ArchiveError(f"The rows of {version} have been altered. Run `verify`.")
            digests[str(version)] = version.digest
            for shape in KINDS[version.dataset.kind]:
                delta = read_delta(connection, shape, version)
                folder = rows_folder(version.run, shape.kind, shape.name)
                _write_rows(bundle, f"{folder}/added", delta.added)
                _write_rows(bundle, f"{folder}/retired", delta.retired.select(shape.key or [0]))
                for field in shape.fields.values():
                    if field.type == "object":
                        names = delta.added[field.name].unique().drop_null().to_pylist()
                        members |= {name: objects.path(name) for name in names}
        for file in (file for run in chosen for file in run.files):
            if file.object is not None:
                members[file.object] = objects.path(file.object)
                continue
            members[file.sha256] = store.waveform_path(
                file.root or "", file.path, file.sha256, roots
            )
            if problem := file_problem(members[file.sha256], file.size_bytes, file.sha256):
                raise ArchiveError(f"Waveform file {members[file.sha256]} {problem}.")
        for name, source in track(sorted(members.items()), "Bundling files"):
            bundle.write(source, f"objects/{name}", compress_type=zipfile.ZIP_STORED)
        codes = {run.experiment for run in chosen}
        experiments = {c: flag for c, flag in experiment_flags(connection).items() if c in codes}
        manifest = Manifest(
            format=REVISIONS[-1], experiments=experiments, runs=chosen, digests=digests
        )
        bundle.writestr(MANIFEST, manifest.model_dump_json(indent=1))
    return chosen
