"""Alembic migrations: the only way a table is created or changed."""
