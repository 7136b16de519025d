"""Opens the SQLite file: private, shared between processes, and only if it is ours."""

import os
import shutil
import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from rppg.errors import InputError
from rppg.record import schema

# Long enough to wait out another process's commit; short enough not to hold up an exit.
_BUSY_TIMEOUT_S = 5.0
_CANNOT_WRITE = (
    sqlite3.SQLITE_READONLY,
    sqlite3.SQLITE_FULL,
    sqlite3.SQLITE_IOERR,
    sqlite3.SQLITE_CANTOPEN,
)
_ROOM_BYTES = 5_000_000  # the write-ahead log grows to 4 MB before it is used again


def default_path() -> Path:
    from platformdirs import user_data_path

    return user_data_path("rppg", appauthor=False) / "record.db"


def connect(path: Path, *, create: bool = False) -> sqlite3.Connection:
    """Open at the current version.

    Raises `InputError` for a file that waiting will not mend, and otherwise what SQLite or the
    system raised.
    """
    if path.exists() and not path.is_file():
        raise InputError(f"{path} is not a file: give --db the name of one")
    if create:
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        with suppress(FileExistsError):  # SQLite gives its side files the same permissions
            os.close(os.open(path.resolve(), os.O_CREAT | os.O_EXCL | os.O_WRONLY, 0o600))
        return _open(path, create=True)
    try:
        return _open(path)
    except sqlite3.OperationalError as error:
        if not _cannot_write(error):
            raise
    # Sharing the file takes an index beside it. A lone reader keeps that in memory.
    try:
        return _open(path, alone=True)
    except sqlite3.OperationalError as error:
        if not _cannot_write(error) or Path(f"{path.resolve()}-wal").exists():
            raise
    # Not even an empty log can be made. So nobody is writing, and the file holds everything.
    return _open(path, mode="ro&immutable=1")


def has_room(path: Path) -> bool:
    """Whether writing can go on for long. Only an attempt finds a quota."""
    folder = path.resolve().parent
    try:
        if shutil.disk_usage(folder).free < 2 * _ROOM_BYTES:  # the attempt must not fill it
            return False
        with tempfile.TemporaryFile(dir=folder) as file:
            file.write(bytes(_ROOM_BYTES))
    except OSError:
        return False
    return True


def _cannot_write(error: sqlite3.Error) -> bool:
    return error.sqlite_errorcode & 0xFF in _CANNOT_WRITE


def _open(
    path: Path, *, create: bool = False, alone: bool = False, mode: str = "rw"
) -> sqlite3.Connection:
    connection = sqlite3.connect(
        f"{path.resolve().as_uri()}?mode={mode}",
        uri=True,
        timeout=_BUSY_TIMEOUT_S,
        isolation_level=None,
        check_same_thread=False,  # opened by one thread, then handed to the writer
    )
    try:
        with refusing_damage(path):
            if alone:
                connection.execute("PRAGMA locking_mode = EXCLUSIVE")
            _prepare(connection, path, create=create)
    except BaseException:
        connection.close()
        raise
    return connection


@contextmanager
def transaction(connection: sqlite3.Connection) -> Iterator[None]:
    connection.execute("BEGIN IMMEDIATE")
    with connection:
        yield


@contextmanager
def refusing_damage(path: Path) -> Iterator[None]:
    try:
        yield
    except sqlite3.DatabaseError as error:
        code = getattr(error, "sqlite_errorcode", 0) & 0xFF
        if code not in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB):
            raise
        raise InputError(
            f"{path} is damaged or is no rppg record: move it away, or name another with --db"
        ) from error


def _prepare(connection: sqlite3.Connection, path: Path, *, create: bool) -> None:
    if (version := _version(connection, path)) < len(schema.MIGRATIONS):
        try:
            _migrate(connection, path)
        except sqlite3.OperationalError as error:
            # A copy in an archive, or one on a full disk, can still be read as it is.
            if create or not version or not _cannot_write(error):
                raise
    if create:
        connection.execute("PRAGMA journal_mode = WAL")  # readers never block a monitor
        connection.execute("PRAGMA synchronous = NORMAL")  # spares a memory card a sync a second
    connection.execute("PRAGMA foreign_keys = ON")
    connection.execute("PRAGMA secure_delete = ON")


def _migrate(connection: sqlite3.Connection, path: Path) -> None:
    with transaction(connection):
        # Asked again under the lock: another process may have got here first.
        for step in schema.MIGRATIONS[_version(connection, path) :]:
            for statement in step:
                connection.execute(statement)
        connection.execute(f"PRAGMA application_id = {schema.APPLICATION_ID}")
        connection.execute(f"PRAGMA user_version = {len(schema.MIGRATIONS)}")


def _version(connection: sqlite3.Connection, path: Path) -> int:
    owner, version, tables = connection.execute(
        "SELECT application_id, user_version, (SELECT count(*) FROM sqlite_master)"
        " FROM pragma_application_id, pragma_user_version"
    ).fetchone()
    if owner != schema.APPLICATION_ID and (owner or version or tables):
        raise InputError(f"{path} is another program's database: name another file with --db")
    if version > len(schema.MIGRATIONS):
        raise InputError(
            f"{path} was written by a newer rppg (schema {version}): "
            "upgrade, or name another file with --db"
        )
    return int(version)
