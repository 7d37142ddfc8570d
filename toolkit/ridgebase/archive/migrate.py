"""Running the Alembic migrations, all in one transaction."""

from __future__ import annotations

from collections.abc import Callable
from importlib.resources import files

import sqlalchemy as sa
from alembic import command
from alembic.config import Config

from ridgebase.archive.database import Database
from ridgebase.errors import ArchiveError


def alembic_config(connection: sa.Connection) -> Config:
    config = Config(attributes={"connection": connection})
    scripts = str(files("ridgebase_schema.migrations"))
    config.set_main_option("script_location", scripts.replace("%", "%%"))
    return config


def migrate(
    database: Database, to: str = "head", then: Callable[[sa.Connection], object] | None = None
) -> None:
    """Bring a record to the newest format, or leave it exactly as it was."""
    # Rebuilding an SQLite table with foreign keys on deletes or refuses its dependants, so the
    # keys are off during the migration and checked before it commits.
    with database.writing(foreign_keys=False) as connection:
        command.upgrade(alembic_config(connection), to)
        if then is not None:
            then(connection)
        if not database.on_server:
            broken = connection.exec_driver_sql("PRAGMA foreign_key_check").first()
            if broken is not None:
                raise ArchiveError(f"The migration would orphan rows of {broken[0]}.")
