"""Stands in for a later release, whose migration rebuilds a table that others refer to."""

import shutil
from contextlib import ExitStack, contextmanager
from importlib.resources import files
from unittest.mock import patch

from ridgebase_schema.revisions import REVISIONS

MIGRATION = """
import sqlalchemy as sa
from alembic import op

revision = "next"
down_revision = "{previous}"


def upgrade():
    rebuild = "always" if op.get_bind().dialect.name == "sqlite" else "never"
    with op.batch_alter_table("source", recreate=rebuild) as table:
        table.add_column(sa.Column("remark", sa.Text()))
    op.execute("UPDATE pick SET snr = snr")
    {ending}
"""


@contextmanager
def next_release(folder, ending="pass"):
    scripts = shutil.copytree(files("ridgebase_schema.migrations"), folder, dirs_exist_ok=True)
    text = MIGRATION.format(previous=REVISIONS[-1], ending=ending)
    (scripts / "versions" / "next.py").write_text(text)
    with ExitStack() as stack:
        stack.enter_context(patch("ridgebase.archive.migrate.files", lambda _: scripts))
        for module in ("store", "copying"):
            stack.enter_context(
                patch(f"ridgebase.archive.{module}.REVISIONS", (*REVISIONS, "next"))
            )
        yield
