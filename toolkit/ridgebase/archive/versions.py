"""Datasets and their versions."""

from __future__ import annotations

import re
from collections.abc import Collection
from dataclasses import dataclass

import sqlalchemy as sa

from ridgebase.errors import InputError
from ridgebase_schema.provenance import dataset, experiment, version

MAIN = "main"


def checked_name(name: str, what: str) -> str:
    if not re.fullmatch(r"\w[\w.+-]{0,63}", name):
        raise InputError(f"{name!r} cannot name {what}. Use up to 64 letters, digits, _, . and -.")
    return name


@dataclass(frozen=True, order=True)
class Dataset:
    """One kind of data in one experiment, under a name."""

    experiment: str
    kind: str
    name: str = MAIN

    def __str__(self) -> str:
        return f"{self.experiment}/{self.kind}/{self.name}"


@dataclass(frozen=True, order=True)
class Request:
    """A dataset, and the version asked for: 0 means the newest."""

    dataset: Dataset
    pin: int = 0

    @classmethod
    def parse(cls, experiment: str, kind: str, text: str) -> Request:
        """Read ``trial``, ``trial@3`` or ``@3``."""
        name, at, number = text.partition("@")
        if at and not re.fullmatch(r"[1-9][0-9]{0,8}", number):
            raise InputError(f"{text!r} is not a version of {kind}. Write it like trial@3.")
        name = checked_name(name or MAIN, "a dataset")
        return cls(Dataset(experiment, kind, name), int(number or 0))


@dataclass(frozen=True)
class Version:
    """One state of a dataset, and the run that made it."""

    dataset: Dataset
    dataset_id: int
    number: int
    run: int
    synthetic: bool
    rows_added: int
    rows_retired: int
    digest: str

    def __str__(self) -> str:
        return f"{self.dataset}@{self.number}"


def experiment_flags(connection: sa.Connection) -> dict[str, bool]:
    """Every experiment's code, and whether it is synthetic."""
    rows = connection.execute(sa.select(experiment).order_by(experiment.c.id))
    return {row.code: bool(row.synthetic) for row in rows}


def no_such_experiment(code: str, known: Collection[str]) -> InputError:
    listed = f"The archive has: {', '.join(known)}." if known else "The first ingest creates one."
    return InputError(f"There is no experiment {code!r}. {listed}")


_any = version.alias()
_IS_NEWEST = version.c.number == (
    sa.select(sa.func.max(_any.c.number)).where(_any.c.dataset_id == dataset.c.id).scalar_subquery()
)
_VERSIONS = (
    sa.select(experiment.c.code, dataset.c.kind, dataset.c.name, version)
    .select_from(version.join(dataset).join(experiment))
    .order_by(version.c.dataset_id, version.c.number)
)


def find_versions(
    connection: sa.Connection, *conditions: sa.ColumnElement[bool], newest: bool = False
) -> list[Version]:
    """The versions that meet some conditions, oldest first; or only each dataset's newest."""
    if newest:
        conditions = (*conditions, _IS_NEWEST)
    return [
        Version(
            Dataset(row.code, row.kind, row.name),
            row.dataset_id,
            row.number,
            row.run_id,
            bool(row.synthetic),
            row.rows_added,
            row.rows_retired,
            row.digest,
        )
        for row in connection.execute(_VERSIONS.where(*conditions))
    ]


def newest_versions(connection: sa.Connection, code: str) -> dict[Dataset, Version]:
    """The newest version of each of an experiment's datasets."""
    heads = find_versions(connection, experiment.c.code == code, newest=True)
    return {head.dataset: head for head in heads}


def is_dataset(wanted: Dataset) -> sa.ColumnElement[bool]:
    return sa.and_(
        experiment.c.code == wanted.experiment,
        dataset.c.kind == wanted.kind,
        dataset.c.name == wanted.name,
    )


def find_version(connection: sa.Connection, wanted: Dataset, number: int = 0) -> Version | None:
    """One version of a dataset; the newest if ``number`` is 0."""
    numbered = [version.c.number == number] if number else []
    found = find_versions(connection, is_dataset(wanted), *numbered, newest=not number)
    return found[0] if found else None


def no_such_version(connection: sa.Connection, request: Request) -> InputError:
    wanted = request.dataset
    same_kind = (experiment.c.code == wanted.experiment, dataset.c.kind == wanted.kind)
    heads = find_versions(connection, *same_kind, newest=True)
    known = ", ".join(f"{head.dataset.name}@{head.number}" for head in heads) or "none"
    asked = wanted.name + (f"@{request.pin}" if request.pin else "")
    return InputError(
        f"Experiment {wanted.experiment} has no {wanted.kind} {asked}. Its newest are: {known}."
    )
