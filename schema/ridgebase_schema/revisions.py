"""Every archive format, oldest first. Listed here so that opening an archive needs no Alembic."""

REVISIONS = ("0001",)
