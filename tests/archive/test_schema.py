import sqlite3

import pytest
import sqlalchemy as sa
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory

from helpers.tools import tool
from ridgebase.archive.migrate import alembic_config
from ridgebase.archive.shapes import SHAPES
from ridgebase_schema import metadata
from ridgebase_schema.revisions import REVISIONS


def test_migrations_reach_exactly_the_declared_tables(any_archive):
    with any_archive._store.database.reading() as connection:
        assert compare_metadata(MigrationContext.configure(connection), metadata) == []


def test_migrated_constraints_are_the_declared_ones(archive):
    def clauses(connection):
        rows = connection.exec_driver_sql("select name, sql from sqlite_master where sql not null")
        return {name: {line.strip(", \t") for line in sql.splitlines()} for name, sql in rows}

    with sa.create_engine("sqlite://").connect() as declared:
        metadata.create_all(declared)
        expected = clauses(declared)
    with archive._store.database.reading() as connection:
        migrated = clauses(connection)
    del migrated["alembic_version"]
    assert migrated == expected


def test_the_next_migration_is_drafted_from_a_new_column():
    tables = sa.MetaData(naming_convention=metadata.naming_convention)
    for table in metadata.sorted_tables:
        table.to_metadata(tables)
    tables.tables["pick"].append_column(sa.Column("remark", sa.Text()))
    revision, text = tool("draft_migration").draft("Picks take a remark.", tables)
    assert int(revision) == int(REVISIONS[-1]) + 1
    steps = text.partition("-> None:")[2].strip()
    assert steps == "op.add_column('pick', sa.Column('remark', TEXT, nullable=True))"


def test_the_list_of_revisions_is_alembics(archive):
    with archive._store.database.reading() as connection:
        scripts = ScriptDirectory.from_config(alembic_config(connection))
    assert tuple(script.revision for script in scripts.walk_revisions())[::-1] == REVISIONS


def test_every_table_is_strict_and_refuses_a_blob(archive):
    with archive._store.database.reading() as connection:
        strict = {row.name for row in connection.exec_driver_sql("pragma table_list") if row.strict}
        assert strict >= set(metadata.tables)
        with pytest.raises(sqlite3.IntegrityError):
            connection.connection.execute("insert into object values ('a', x'00')")


def test_no_table_uses_a_column_name_that_views_add():
    reserved = {"experiment", "name", "version", "run", "synthetic"}
    assert [shape.name for shape in SHAPES.values() if reserved & set(shape.fields)] == []
