"""Reads a TOML file as people really save it, and checks the names of its tables."""

import codecs
import logging
import os
import re
import tomllib
import unicodedata
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from rppg.alerts.rules import CONDITIONS
from rppg.errors import InputError

log = logging.getLogger(__name__)

_TABLES = ("monitor", "alerts", "remote")
_MAX_BYTES = 100_000
_MAX_LINE_CHARS = 10_000  # tomllib takes the square of a dotted key's length
# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = (
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
)


def read_tables(path: str | os.PathLike[str]) -> dict[str, Any]:
    """The file's tables. Whoever uses a table checks what is in it."""
    text = ""
    try:
        tables = tomllib.loads(text := text_of(Path(path)))
    except OSError as error:
        raise InputError(f"cannot read {path} ({error.strerror}): check --config") from error
    except UnicodeError as error:
        raise InputError(f"{path} is not Unicode text: save it as UTF-8") from error
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not valid TOML: {error}; {_remedy(text, error)}") from error
    for name, table in tables.items():
        # Passed on as somebody else's, a misspelt table would leave the limits unset.
        if name != "alerts" and get_close_matches(name.lower(), ["alerts", "alarms"], cutoff=0.7):
            raise InputError(f"{path} has an unknown table {name!r}: did you mean [alerts]?")
        if get_close_matches(name.lower(), [*CONDITIONS], cutoff=0.8):
            raise InputError(f"{path} has {name!r} outside [alerts]: head it [alerts.KIND]")
        if not isinstance(table, dict):
            raise InputError(f"{path} has {name!r} outside any table: put it under a [heading]")
    for name in sorted(tables.keys() - _TABLES):
        _warn_of_unknown(path, name, tables[name])
    return tables


def _warn_of_unknown(path: str | os.PathLike[str], name: str, table: dict[str, Any]) -> None:
    """No error: 0.1.0 let a file be shared with other programs."""
    close = get_close_matches(name.lower(), _TABLES, n=1)
    remedy = f"did you mean [{close[0]}]?" if close else "use [monitor], [alerts] or [remote]"
    lost = ", and so is its subject" if "subject" in table else ""
    log.warning("%s has an unknown table %.40r, which is ignored%s: %s", path, name, lost, remedy)


def text_of(path: Path) -> str:
    with path.open("rb") as file:
        data = file.read(_MAX_BYTES + 1)
    if len(data) > _MAX_BYTES:
        raise InputError(f"{path} is too large to hold settings: give --config a TOML file")
    encoding = next((name for marks, name in _MARKS if data.startswith(marks)), "utf-8-sig")
    text = data.decode(encoding).replace("\r\n", "\n").replace("\r", "\n")
    if max(map(len, text.split("\n"))) > _MAX_LINE_CHARS:
        raise InputError(f"{path} has a line of over {_MAX_LINE_CHARS:,} characters: break it up")
    return text


def _remedy(text: str, error: Exception) -> str:
    """Pasting from a page or a word processor brings characters that look like the right ones."""
    if place := re.search(r"at line (\d+), column (\d+)", str(error)):
        line, column = map(int, place.groups())
        found = text.split("\n")[line - 1][column - 1 : column]
        if not found.isascii():
            return f"retype the {unicodedata.name(found, 'character').lower()} there as plain text"
    return "correct that place"
