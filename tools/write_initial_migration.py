"""Rewrite the initial migration from the tables. Only for use before the first release."""

import subprocess
import sys
from pathlib import Path
from typing import Any, Literal

import sqlalchemy as sa
from alembic.autogenerate import produce_migrations, render_python_code
from alembic.migration import MigrationContext

from ridgebase_schema import metadata

TARGET = Path(__file__).resolve().parents[1] / "migrations" / "versions" / "0001_initial.py"

HEAD = '''"""The first archive format. Written by tools/write_initial_migration.py."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None

INTEGER = sa.BigInteger().with_variant(sa.Integer(), "sqlite")
REAL = sa.Double[float]().with_variant(sa.REAL(), "sqlite")
FLAG = sa.Boolean().with_variant(sa.Integer(), "sqlite")
TEXT = sa.Text()


def upgrade() -> None:
'''


def render(what: str, item: Any, _context: Any) -> str | Literal[False]:
    names = {int: "INTEGER", float: "REAL", bool: "FLAG", str: "TEXT"}
    return names[item.python_type] if what == "type" else False


def main() -> None:
    with sa.create_engine("sqlite://").connect() as connection:
        operations = produce_migrations(
            MigrationContext.configure(connection), metadata
        ).upgrade_ops
    assert operations is not None
    for operation in operations.ops:
        if hasattr(operation, "info"):
            operation.info = {}
    lines = render_python_code(operations, render_item=render).splitlines()
    TARGET.write_text(HEAD + "\n".join(line for line in lines if "###" not in line) + "\n")
    subprocess.run([sys.executable, "-m", "ruff", "format", "-q", str(TARGET)], check=True)


if __name__ == "__main__":
    main()
