"""The `--config` file, and the alert flags that override it."""

import argparse
import codecs
import re
import tomllib
import unicodedata
from collections.abc import Mapping
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from rppg.alerts.rules import CONDITIONS
from rppg.cli.options import positive
from rppg.errors import InputError

_MAX_BYTES = 100_000
_MAX_LINE_CHARS = 10_000  # tomllib takes the square of a dotted key's length
# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = (
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
)


def add_alert_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("alerts", "The defaults depend on --subject.")
    group.add_argument("--config", type=Path, metavar="FILE", help="settings in a TOML file")
    for flag, side in (("--pulse-low", "below"), ("--pulse-high", "above")):
        group.add_argument(flag, type=positive, metavar="BPM", help=f"alert at or {side} this rate")
    group.add_argument(
        "--alert-delay",
        type=_delay,
        action="append",
        default=[],
        metavar="KIND=S",
        help="seconds before an alert is raised, such as absent=20; may be repeated",
    )
    group.add_argument(
        "--no-alert",
        action="append",
        default=[],
        metavar="KIND",
        help="never raise this alert, such as restless; may be repeated",
    )
    group.add_argument(
        "--rolls-freely",
        action="store_true",
        help="stay silent when the face goes out of view and the body is still there",
    )


def read_config(path: Path | None) -> dict[str, Any]:
    """The file's tables. Whoever uses a table checks what is in it."""
    if path is None:
        return {}
    text = ""
    try:
        tables = tomllib.loads(text := _text_of(path))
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
    return tables


def alert_settings(args: argparse.Namespace, config: Mapping[str, Any]) -> dict[str, object]:
    """The `[alerts]` table, with the flags laid over it."""
    changes = [
        ("pulse_low", "limit_bpm", args.pulse_low),
        ("pulse_high", "limit_bpm", args.pulse_high),
        *((kind, "delay_s", delay_s) for kind, delay_s in args.alert_delay),
        *((kind, "enabled", False) for kind in args.no_alert),
    ]
    table = dict(config.get("alerts", {}))
    if getattr(args, "rolls_freely", False):
        table["rolls_freely"] = True
    for kind, key, value in changes:
        if value is not None and isinstance(rule := table.get(kind, {}), dict):
            table[kind] = {**rule, key: value}
    return table


def _text_of(path: Path) -> str:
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


def _delay(text: str) -> tuple[str, float]:
    kind, _, seconds = text.partition("=")
    try:
        return kind, float(seconds)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not KIND=S, such as absent=20") from None
