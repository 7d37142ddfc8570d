"""Writing files outside the archive, whole or not at all."""

from __future__ import annotations

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ridgebase.archive.store import RECORD_FILE, Location, Store
from ridgebase.errors import InputError


@contextmanager
def written_whole(path: Location, store: Store) -> Iterator[Path]:
    """A temporary path for a file or folder, moved into place only if the writing succeeds.

    Files written beside the temporary path are moved too.
    """
    target = Path(path).expanduser().resolve()
    if target.name.startswith(RECORD_FILE) or target.is_relative_to(store.object_folder):
        raise InputError(f"{path} would overwrite part of an archive. Choose another name.")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".ridgebase-", dir=target.parent) as folder:
            yield Path(folder, target.name)
            for made in Path(folder).iterdir():
                final = target.parent / made.name
                if made.is_dir() and final.is_dir():
                    shutil.copytree(made, final, dirs_exist_ok=True, copy_function=os.replace)
                else:
                    made.replace(final)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror or error}.") from None
