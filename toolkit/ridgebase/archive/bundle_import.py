"""Taking in a bundle. It is untrusted: every name, size, row and digest is checked.

No member is unpacked under its own name, and rows pass the same checks as an ingest's.
"""

from __future__ import annotations

import json
import shutil
import zipfile
import zlib
from dataclasses import replace
from pathlib import Path

import pyarrow as pa
import sqlalchemy as sa

from ridgebase.archive.bundle_format import MANIFEST, ROWS_PER_MEMBER, Manifest, rows_folder
from ridgebase.archive.changes import Delta
from ridgebase.archive.commit import (
    experiment_id_of,
    link_run,
    register_object,
    write_version,
)
from ridgebase.archive.frames import to_frame, to_rows
from ridgebase.archive.objects import OBJECT_NAME, Objects, place, sha256_of
from ridgebase.archive.plans import make_plan
from ridgebase.archive.runs import Output, Run, find_runs, insert_run
from ridgebase.archive.shapes import KINDS, Shape
from ridgebase.archive.store import Store
from ridgebase.archive.versions import Dataset, checked_name, experiment_flags, find_version
from ridgebase.errors import InputError
from ridgebase.progress import track
from ridgebase_schema import provenance
from ridgebase_schema.revisions import REVISIONS

_LARGEST_JSON_BYTES = 64 << 20
_SMALL_BYTES = 256 << 20
_LARGEST_RATIO = 100

_MALFORMED = (
    *(zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError),
    *(KeyError, IndexError, TypeError, ValueError, OverflowError, AttributeError),
    pa.ArrowException,
)


def import_bundle(store: Store, path: Path, rename: str | None = None) -> list[Run]:
    """Add a bundle's runs to an archive, whole or not at all. Runs already there are ``reused``."""
    scratch = store.objects()
    try:
        with zipfile.ZipFile(path) as file:
            bundle = _Bundle(file, path.stat().st_size, store)
            bundle.read_manifest(rename)
            files = bundle.unpack_objects(scratch)
            with store.database.writing() as connection:
                for name, unpacked in files.items():
                    register_object(connection, name, unpacked.stat().st_size)
                runs = bundle.add_runs(connection, set(files))
                for name, unpacked in files.items():
                    place(unpacked, store.object_folder, name)
            return runs
    except InputError as error:
        raise InputError.at(path, None, f"{error} Nothing was imported.") from None
    except OSError as error:
        raise InputError.at(
            path, None, f"{error.strerror or error}. Nothing was imported."
        ) from None
    except _MALFORMED as error:
        cause = " ".join(str(error).split())[:200]
        raise InputError.at(path, None, f"this is not a sound bundle ({cause}).") from None
    finally:
        scratch.discard()


class _Bundle:
    def __init__(self, file: zipfile.ZipFile, size: int, store: Store) -> None:
        self._file = file
        self._members = {member.filename: member for member in file.infolist()}
        self._codes: dict[str, str] = {}
        if {m.compress_type for m in file.infolist()} - {zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED}:
            raise InputError("it is compressed in a way that bundles are not.")
        unpacked = sum(member.file_size for member in file.infolist())
        if unpacked > max(_SMALL_BYTES, _LARGEST_RATIO * size):
            raise InputError(f"it would unpack to {unpacked // size} times its size.")
        if unpacked > shutil.disk_usage(store.folder).free:
            raise InputError(f"it needs {unpacked / 1e9:.1f} GB, more than the disk has free.")

    def _text(self, name: str) -> bytes:
        member = self._members[name]
        if member.file_size > _LARGEST_JSON_BYTES:
            raise InputError(f"its {name} is larger than any that Ridgebase writes.")
        with self._file.open(member) as content:
            return content.read(member.file_size)

    def read_manifest(self, rename: str | None) -> None:
        text = self._text(MANIFEST)
        if json.loads(text)["format"] not in REVISIONS:
            raise InputError("it was written by a newer Ridgebase. Install a newer release.")
        self._manifest = Manifest.model_validate_json(text)
        experiments = self._manifest.experiments
        if rename is not None and len(experiments) != 1:
            raise InputError(f"it holds {len(experiments)} experiments, so cannot be renamed.")
        self._codes = {code: checked_name(rename or code, "an experiment") for code in experiments}

    def unpack_objects(self, scratch: Objects) -> dict[str, Path]:
        files = {}
        for filename, member in track(self._members.items(), "Unpacking"):
            folder, _, name = filename.partition("/")
            if folder == "objects" and OBJECT_NAME.fullmatch(name):
                files[name] = scratch.scratch_path()
                with self._file.open(member) as content, files[name].open("wb") as copy:
                    shutil.copyfileobj(content, copy, 1 << 20)
                if sha256_of(files[name]) != name[:64]:
                    raise InputError(f"object {name} does not match its hash.")
            elif filename != MANIFEST and (folder != "rows" or ".." in name):
                raise InputError(f"it holds {filename[:80]!r}, which no bundle does.")
        return files

    def add_runs(self, connection: sa.Connection, objects: set[str]) -> list[Run]:
        known = experiment_flags(connection)
        for code, synthetic in self._manifest.experiments.items():
            if known.get(self._codes[code], synthetic) != synthetic:
                raise self._clash(self._codes[code])
            experiment_id_of(connection, self._codes[code], synthetic)
        runs = track(self._manifest.runs, "Importing")
        return [self._add_run(connection, run, objects) for run in runs]

    def _clash(self, code: str) -> InputError:
        return InputError(
            f"this archive's {code} has another history. Import it with --rename CODE."
        )

    def _local(self, dataset: Dataset) -> Dataset:
        if dataset.kind not in KINDS:
            raise InputError(f"{dataset.kind!r} is not a kind of data.")
        name = checked_name(dataset.name, "a dataset")
        return Dataset(self._codes[dataset.experiment], dataset.kind, name)

    def _add_run(self, connection: sa.Connection, run: Run, objects: set[str]) -> Run:
        code = self._codes[run.experiment]
        uid = run.uid if code == run.experiment else f"{run.uid}-{code}"
        if present := find_runs(connection, provenance.run.c.uid == uid):
            return replace(present[0], reused=True)
        self._check(run, objects)
        inputs = tuple(
            replace(each, request=replace(each.request, dataset=self._local(each.request.dataset)))
            for each in run.inputs
        )
        for each, local in zip(run.inputs, inputs, strict=True):
            self._require(connection, each.request.dataset, local.request.dataset, each.version)
        synthetic = run.synthetic or self._manifest.experiments[run.experiment]
        record = replace(run, experiment=code, uid=uid, inputs=inputs, synthetic=synthetic)
        run_id = insert_run(connection, record, experiment_id_of(connection, code))
        record = replace(record, id=run_id, reused=False)
        outputs = tuple(self._add_output(connection, run, record, each) for each in run.outputs)
        record = replace(record, outputs=outputs)
        link_run(connection, record)
        return record

    @staticmethod
    def _check(run: Run, objects: set[str]) -> None:
        """A run must hold every file that it names, so that it can name none on this machine."""
        checked_name(run.name, "a dataset")
        if run.status != "ok" or not 0 <= run.started_ns < 2**62 or run.seed < 0:
            raise InputError(f"run {run.id} is not a finished run.")
        if any((file.object or file.sha256) not in objects for file in run.files):
            raise InputError(f"a file of run {run.id} is missing from it.")
        for output in run.outputs:
            earlier = all(1 <= number <= (output.base or 0) for number in output.superseded)
            if output.dataset.experiment != run.experiment or not earlier:
                raise InputError(f"run {run.id} claims data that it could not have made.")

    def _require(
        self, connection: sa.Connection, dataset: Dataset, local: Dataset, number: int | None
    ) -> None:
        if number is not None:
            found = find_version(connection, local, number)
            if found is None or found.digest != self._manifest.digests[f"{dataset}@{number}"]:
                raise self._clash(local.experiment)

    def _add_output(
        self, connection: sa.Connection, run: Run, record: Run, output: Output
    ) -> Output:
        local = self._local(output.dataset)
        self._require(connection, output.dataset, local, output.base)
        if not output.changed:
            return replace(output, dataset=local)
        head = find_version(connection, local)
        if (head.number if head else None) != output.base:
            raise self._clash(local.experiment)
        changes = {}
        for shape in KINDS[local.kind]:
            folder = rows_folder(run.id, local.kind, shape.name)
            added, retired = (
                self._rows(f"{folder}/{part}", shape) for part in ("added", "retired")
            )
            if added.num_rows or retired.num_rows:
                _refuse_outside_files(shape, added, run, connection)
                checked = to_rows(to_frame(added, shape), shape)
                changes[shape.name] = Delta(checked, retired).changes(shape)
        plan = make_plan(connection, local, head, changes, synthetic=record.synthetic)
        write_version(connection, plan, record.id)
        made = find_version(connection, local)
        expected = self._manifest.digests[f"{output.dataset}@{output.version}"]
        if made is None or (made.number, made.digest) != (output.version, expected):
            raise InputError(f"the rows of {output.dataset} do not match their digest.")
        return replace(plan.output, superseded=output.superseded)

    def _rows(self, stem: str, shape: Shape) -> pa.Table:
        pieces = [shape.empty()]
        while (name := f"{stem}-{len(pieces) - 1}.json") in self._members:
            content = json.loads(self._text(name))
            count, columns = content["rows"], content["columns"]
            if not 0 < count <= (ROWS_PER_MEMBER if shape.key else 1) or (
                shape.key and not columns
            ):
                raise InputError(f"its {name} has no sound count of rows.")
            arrays = [
                pa.array(columns[field.name], field.type)
                if field.name in columns
                else pa.nulls(count, field.type)
                for field in shape.schema
            ]
            pieces.append(pa.Table.from_arrays(arrays, schema=shape.schema))
        return pa.concat_tables(pieces)


def _refuse_outside_files(
    shape: Shape, rows: pa.Table, run: Run, connection: sa.Connection
) -> None:
    """An indexed waveform file must have come with the bundle, and is then read from its copy."""
    if shape.name == "waveform_file":
        held = set(connection.execute(sa.select(provenance.stored_object.c.name)).scalars())
        for row in rows.select(["file", "object"]).to_pylist():
            if (row["object"] or row["file"]) not in held:
                raise InputError(f"a waveform file of run {run.id} is missing from it.")
