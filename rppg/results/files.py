"""Checks and error messages shared by everything that writes a file."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from rppg.errors import OutputError


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Turn a failure of the system into a one-line `OutputError`."""
    try:
        yield
    except OSError as error:
        cause = error.strerror or error
        raise OutputError(f"cannot write {path} ({cause}): choose another place") from error


def check_destination(
    path: Path, endings: Sequence[str], *, folder_may_be_new: bool = False
) -> None:
    """Refuse a path that will not work, without touching it."""
    if not path.name.lower().endswith(tuple(endings)):
        raise OutputError(f"cannot tell the format of {path}: end it in {', '.join(endings)}")
    with writing(path):
        if path.is_dir():
            raise OutputError(f"cannot write {path}, which is a folder: name a file")
        folder = path.parent
        if folder_may_be_new:
            folder = next((above for above in path.parents if above.exists()), folder)
        if not folder.is_dir():
            raise OutputError(f"cannot write {path}: create the folder {path.parent} first")
        if not os.access(path if path.exists() else folder, os.W_OK):
            raise OutputError(f"no permission to write {path}: choose another place")
