"""Alembic migrations: the only way a table is created or changed."""

REVISIONS = ("0001",)
"""Every archive format, oldest first. Listed here so that opening an archive needs no Alembic."""
