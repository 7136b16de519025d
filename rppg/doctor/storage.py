"""Checks that a night can be stored, and leaves no record behind."""

import os
import shutil
import sqlite3
import tempfile
from pathlib import Path

from rppg.doctor.findings import Finding, Verdict
from rppg.doctor.plan import Plan
from rppg.record.database import connect, default_path

NIGHT_BYTES = 10_000_000
"""Twelve hours at 140 bpm take 8.1 MB, and the write-ahead log needs some more."""
FEW_NIGHTS = 14

_ELSEWHERE = "name another place with --db"


def check_storage(plan: Plan) -> Finding:
    if not plan.record:
        return Finding(Verdict.SKIPPED, "--no-record")
    path = plan.db or default_path()
    try:
        free_bytes = _room_for(path)
    except (OSError, sqlite3.Error) as error:
        cause = getattr(error, "strerror", None) or error
        return Finding(Verdict.FAIL, f"{path} cannot be written ({cause})", _ELSEWHERE)
    nights = free_bytes // NIGHT_BYTES
    values = {"free_bytes": free_bytes, "nights": nights}
    free = f"{free_bytes / 1e9:.1f} GB" if free_bytes >= 1e9 else f"{free_bytes / 1e6:.0f} MB"
    detail = f"{free} free for {path}, at up to {NIGHT_BYTES / 1e6:.0f} MB a night"
    if nights >= FEW_NIGHTS:
        return Finding(Verdict.OK, detail, values=values)
    remedy = f"make room, perhaps with 'rppg history delete', or {_ELSEWHERE}"
    return Finding(Verdict.WARN if nights else Verdict.FAIL, detail, remedy, values)


def _room_for(path: Path) -> int:
    """Free bytes. Raises if the recorder could not write there."""
    folder = next(parent for parent in path.resolve().parents if parent.exists())
    with tempfile.TemporaryFile(dir=folder):  # SQLite makes side files, so the folder counts too
        pass
    if path.is_dir() or (path.exists() and path.stat().st_size):
        connect(path).close()  # refuses what is damaged, too new, or another program's
    if path.exists() and not os.access(path, os.W_OK):
        raise PermissionError("it is read-only")
    return shutil.disk_usage(folder).free
