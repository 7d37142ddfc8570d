"""Draft the next migration, from what the declared tables have and the migrated ones lack.

    python tools/draft_migration.py NAME "What it changes."

Read the draft: Alembic does not see changed check constraints, and takes a rename for a drop.
"""

import subprocess
import sys
from pathlib import Path
from typing import Any, Literal

import sqlalchemy as sa
from alembic import command
from alembic.autogenerate import produce_migrations, render_python_code
from alembic.migration import MigrationContext

from ridgebase.archive.migrate import alembic_config
from ridgebase_schema import metadata

FOLDER = Path(__file__).resolve().parents[1] / "migrations" / "versions"

HEAD = '''"""{description}"""

import sqlalchemy as sa
from alembic import op

revision = "{revision}"
down_revision = {previous!r}

INTEGER = sa.BigInteger().with_variant(sa.Integer(), "sqlite")
REAL = sa.Double[float]().with_variant(sa.REAL(), "sqlite")
FLAG = sa.Boolean().with_variant(sa.Integer(), "sqlite")
TEXT = sa.Text()


def upgrade() -> None:
'''


def render(what: str, item: Any, _context: Any) -> str | Literal[False]:
    names = {int: "INTEGER", float: "REAL", bool: "FLAG", str: "TEXT"}
    return names[item.python_type] if what == "type" else False


def draft(description: str, tables: sa.MetaData = metadata) -> tuple[str, str]:
    """The next revision, and the text of its migration."""
    with sa.create_engine("sqlite://").connect() as connection:
        command.upgrade(alembic_config(connection), "head")
        context = MigrationContext.configure(connection)
        previous = context.get_current_revision()
        operations = produce_migrations(context, tables).upgrade_ops
    if operations is None or operations.is_empty():
        raise SystemExit("Alembic sees no difference. Write this migration by hand.")
    for operation in operations.ops:
        if hasattr(operation, "info"):
            operation.info = {}
    lines = render_python_code(operations, render_item=render).splitlines()
    revision = f"{int(previous or 0) + 1:04}"
    head = HEAD.format(description=description, revision=revision, previous=previous)
    return revision, head + "\n".join(line for line in lines if "###" not in line) + "\n"


def main(name: str, description: str) -> None:
    revision, text = draft(description)
    (target := FOLDER / f"{revision}_{name}.py").write_text(text, encoding="utf-8")
    subprocess.run([sys.executable, "-m", "ruff", "format", "-q", str(target)], check=True)
    print(f"Wrote {target}. Add {revision} to ridgebase_schema.revisions.")


if __name__ == "__main__":
    if len(sys.argv) != 3:
        raise SystemExit(__doc__)
    main(*sys.argv[1:])
