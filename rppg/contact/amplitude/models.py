"""The JSON file of corrections: one for each person and arm position."""

import json
import os
import shutil
import time
import unicodedata
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, TextIO

from rppg.contact.amplitude.pulses import SLOPES
from rppg.contact.amplitude.regression import Correction
from rppg.errors import InputError, OutputError

FORMAT = "rppg-amplitude"
VERSION = 1
"""Rises when a field, or the measurement that the coefficients belong to, changes its meaning."""

_MAX_BYTES = 1 << 24
_LARGEST = 1e100
_WAITS, _WAIT_S = 40, 0.05
_REMEDY = "restore it from a copy, or fit into a new file"


@dataclass(frozen=True, slots=True)
class Entry:
    person: str
    position: str
    correction: Correction


def load_entry(path: Path, person: str | None, position: str | None) -> Entry:
    """A name may be left out when the rest leaves one entry."""
    entries = [_entry(row, path) for row in _read(path)["corrections"]]
    found = [e for e in entries if _same(e.person, person) and _same(e.position, position)]
    if len(found) == 1:
        return found[0]
    if not entries:
        raise InputError(f"{path} holds no correction; add one with 'rppg amplitude fit'")
    if found and person and position:
        raise InputError(f"{path} holds {person!r} at {position!r} twice; fit it again")
    held = ", ".join(f"{e.person!r:.80} at {e.position!r:.80}" for e in found or entries)
    cause = "several corrections" if found else "no such correction"
    raise InputError(f"{path} holds {cause}; choose with --person and --position from {held}")


def check_addable(path: Path) -> None:
    """Refuse a file that `save_entry` would, before the work of fitting."""
    _existing(path)


def save_entry(path: Path, entry: Entry, notes: Mapping[str, object]) -> bool:
    """Add it, or replace its namesake and return True. All else in the file stays as it is."""
    row = {"person": entry.person, "position": entry.position, **asdict(entry.correction), **notes}
    with _replacing(Path(os.path.realpath(path))) as file:
        document = _existing(path)
        rows = document["corrections"]
        others = [
            old
            for old in rows
            if not (_same(old["person"], entry.person) and _same(old["position"], entry.position))
        ]
        json.dump({**document, "corrections": [*others, row]}, file, indent=2)
        file.write("\n")
    return len(others) < len(rows)


@contextmanager
def _replacing(path: Path) -> Iterator[TextIO]:
    """The draft is also the lock, so two fits at once cannot drop each other's entry."""
    draft = path.with_name(f"{path.name}.lock")
    try:
        file = _claim(draft)
        try:
            with file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            if path.exists():
                shutil.copymode(path, draft)
            draft.replace(path)
        except BaseException:
            draft.unlink(missing_ok=True)
            raise
    except OSError as error:
        raise OutputError(
            f"cannot write {path} ({error.strerror}): choose another place"
        ) from error


def _claim(draft: Path) -> TextIO:
    for _ in range(_WAITS):
        try:
            return draft.open("x", encoding="utf-8")
        except FileExistsError:
            time.sleep(_WAIT_S)
    raise OutputError(f"{draft} is in the way: if no other fit is running, remove it")


def _existing(path: Path) -> dict[str, Any]:
    if path.exists() and path.stat().st_size:
        return _read(path)
    return {"format": FORMAT, "version": VERSION, "corrections": []}


def _read(path: Path) -> dict[str, Any]:
    try:
        with path.open("rb") as file:
            data = file.read(_MAX_BYTES + 1)
        if len(data) > _MAX_BYTES:
            raise InputError(f"{path} is over {_MAX_BYTES >> 20} MB; {_REMEDY}")
        document = json.loads(data)
    except OSError as error:
        raise InputError(
            f"{path} cannot be read ({error.strerror}); check the path and its permissions"
        ) from error
    except UnicodeError:
        raise InputError(f"{path} is not UTF-8 text; save it as UTF-8") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not JSON ({error}); {_REMEDY}") from None
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise InputError(f"{path} is not a file of corrections; name one for 'rppg amplitude fit'")
    version, rows = document.get("version"), document.get("corrections")
    if _is_number(version) and version != VERSION:
        raise InputError(
            f"{path} has version {version}, and this rppg reads {VERSION}; update rppg"
        )
    if not _is_number(version) or not isinstance(rows, list):
        raise InputError(f"{path} lacks a version number or a list of corrections; {_REMEDY}")
    for row in rows:
        _entry(row, path)
    return document


def _entry(row: object, path: Path) -> Entry:
    fields = row if isinstance(row, dict) else {}
    slopes = fields.get("coefficients")
    checks = {
        "person (text)": isinstance(fields.get("person"), str),
        "position (text)": isinstance(fields.get("position"), str),
        "inverted (true or false)": isinstance(fields.get("inverted"), bool),
        "scale (a number above 0)": _is_number(fields.get("scale"))
        and fields["scale"] > 1 / _LARGEST,
        "intercept (a number)": _is_number(fields.get("intercept")),
        f"coefficients ({SLOPES} numbers)": isinstance(slopes, list)
        and len(slopes) == SLOPES
        and all(map(_is_number, slopes)),
    }
    if bad := [name for name, good in checks.items() if not good]:
        raise InputError(f"{path}: a correction lacks a valid {bad[0]}; {_REMEDY}")
    numbers = float(fields["scale"]), float(fields["intercept"])
    coefficients = tuple(map(float, fields["coefficients"]))
    correction = Correction(fields["inverted"], *numbers, coefficients)
    return Entry(fields["person"], fields["position"], correction)


def _is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < _LARGEST


def _same(name: str, asked: str | None) -> bool:
    return asked is None or _plain(name) == _plain(asked)


def _plain(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())
