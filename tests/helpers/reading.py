"""Reading a file as an ingest would, with its format detected."""

from ridgebase.formats.contract import ReadOptions
from ridgebase.formats.registry import find_format


def read(path, kind, **options):
    return find_format(path, kind).read(path, kind, ReadOptions(**options))


def rows(path, kind, **options):
    return read(path, kind, **options).tables[kind]


def saved(folder, content, name="table.txt", encoding="utf-8"):
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
    return path
