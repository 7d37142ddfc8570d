"""Experiments, the names things go by, and the runs and versions that every row belongs to."""

import sqlalchemy as sa

from ridgebase_schema.columns import (
    INTEGER,
    Column,
    count,
    flag,
    instant,
    integer,
    plain_table,
    real,
    stored,
    text,
)


def _id() -> Column:
    return sa.Column("id", INTEGER, primary_key=True)


def _parent(table: str, *, null: bool = False) -> Column:
    return sa.Column(f"{table}_id", INTEGER, sa.ForeignKey(f"{table}.id"), nullable=null)


def _version_link() -> sa.ForeignKeyConstraint:
    return sa.ForeignKeyConstraint(
        ["dataset_id", "number"], ["version.dataset_id", "version.number"]
    )


experiment = plain_table(
    "experiment",
    "A cruise or survey.",
    _id(),
    text("code", "Short name"),
    flag("synthetic", "The data are simulated. Fixed when the experiment is created"),
    sa.UniqueConstraint("code"),
)

instrument = plain_table(
    "instrument",
    "A physical instrument, which may be deployed in many experiments.",
    _id(),
    text("code", "Serial number or name"),
    sa.UniqueConstraint("code"),
)

station = plain_table(
    "station",
    "The name of one deployment in an experiment.",
    _id(),
    _parent("experiment"),
    text("code", "Station code"),
    sa.UniqueConstraint("experiment_id", "code"),
)

source = plain_table(
    "source",
    "The name of one shot or earthquake in an experiment.",
    _id(),
    _parent("experiment"),
    text("code", "Shot number or event name"),
    sa.UniqueConstraint("experiment_id", "code"),
)

stored_object = plain_table(
    "object",
    "A file under `objects/`.",
    text("name", "SHA-256 of the contents, and a suffix"),
    count("size_bytes", "Size"),
    sa.PrimaryKeyConstraint("name"),
)

waveform_root = plain_table(
    "waveform_root",
    "Where a folder of waveform files lies today. Not a result, so not versioned.",
    text("name", "The name that indexed files refer to"),
    text("path", "Absolute path of the folder"),
    sa.PrimaryKeyConstraint("name"),
)

object_folder = plain_table(
    "object_folder",
    "Where an archive on a database server keeps its objects.",
    text("path", "Absolute path of the shared folder"),
    sa.PrimaryKeyConstraint("path"),
)

run = plain_table(
    "run",
    "One ingest, edit or analysis.",
    _id(),
    _parent("experiment", null=True),
    text("uid", "Identifies the run in any archive"),
    text("role", "What sort of run", choices=("ingest", "method", "edit")),
    text("method", "Method, or the kind ingested"),
    text("name", "Name of the datasets written"),
    text("status", "Outcome", choices=("ok", "failed")),
    flag("synthetic", "It simulated data, or read data that were"),
    text("parameters", "JSON: every parameter as asked"),
    text("chosen", "JSON: the values the method chose from the data"),
    text("requested", "JSON: inputs asked for by name or version"),
    text("environment", "JSON: Python, platform and package versions"),
    integer("seed", "Random seed"),
    text("code_hash", "SHA-256 of the source code that ran"),
    instant("started_ns", "When the run began"),
    real("duration_s", "Wall time", low=0),
    text("error", "Why it failed", null=True),
    sa.UniqueConstraint("uid"),
    sa.Index(None, "experiment_id", "method"),
    sqlite_autoincrement=True,
)

run_message = plain_table(
    "run_message",
    "What a run reported.",
    _parent("run"),
    count("position", "Order"),
    text("level", "Importance", choices=("note", "warning")),
    text("message", "Text"),
    sa.PrimaryKeyConstraint("run_id", "position"),
)

run_file = plain_table(
    "run_file",
    "A file that a run read.",
    _parent("run"),
    count("position", "Order"),
    text("role", "Why it was read", choices=("data", "option")),
    text("path", "Where the file was, or its path under a waveform root"),
    text("root", "Waveform root, for a file indexed where it lies", null=True),
    count("size_bytes", "Size"),
    text("sha256", "Hash of the contents"),
    stored("object", "The copy kept in the archive", null=True),
    sa.PrimaryKeyConstraint("run_id", "position"),
    sa.Index(None, "sha256"),
)

dataset = plain_table(
    "dataset",
    "One named line of versions of one kind of data.",
    _id(),
    _parent("experiment"),
    text("kind", "Kind of data, such as `picks`"),
    text("name", "`main` unless the user chose another"),
    sa.UniqueConstraint("experiment_id", "kind", "name"),
)

version = plain_table(
    "version",
    "One state of a dataset.",
    _parent("dataset"),
    integer("number", "Counts from 1", low=1),
    _parent("run"),
    flag("synthetic", "Holds simulated data, or something made from them"),
    count("rows_added", "Rows stored by this version"),
    count("rows_retired", "Rows it replaced or withdrew"),
    text("digest", "SHA-256 of the previous version's digest and this version's changes"),
    sa.PrimaryKeyConstraint("dataset_id", "number"),
    sa.Index(None, "run_id"),
)

run_input = plain_table(
    "run_input",
    "A dataset that a run read. A dataset that did not exist yet has no version.",
    _parent("run"),
    _parent("dataset"),
    count("pin", "Version asked for, or 0 for the newest"),
    integer("number", "Version read", null=True),
    integer("passed_over", "Newest version then, if a rerun kept to an older one", null=True),
    sa.PrimaryKeyConstraint("run_id", "dataset_id", "pin"),
    _version_link(),
    sa.Index(None, "dataset_id"),
)

run_output = plain_table(
    "run_output",
    "A dataset that a run wrote. The two versions are equal if the run changed nothing.",
    _parent("run"),
    _parent("dataset"),
    integer("base_number", "Version the changes were applied to", null=True),
    integer("number", "Version that holds the result", null=True),
    text("superseded", "JSON: earlier versions whose every row this run replaced", null=True),
    sa.PrimaryKeyConstraint("run_id", "dataset_id"),
    _version_link(),
)
