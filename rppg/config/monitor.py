"""The `[monitor]` table: each option of `rppg monitor`, under its flag's name with underscores.

A value may be a secret that was put under the wrong key, so no error repeats one.
"""

import math
import os
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from difflib import get_close_matches
from pathlib import Path
from typing import Any, NamedTuple

from rppg.alerts.rules import CONDITIONS
from rppg.errors import InputError
from rppg.link import remote_settings
from rppg.subjects import SUBJECTS


class _Form(NamedTuple):
    fits: Callable[[Any], object]
    wording: str


def _is_number(value: object) -> bool:
    return type(value) in (int, float) and isinstance(value, int | float) and 0 <= value < 1e12


def _is_text(value: object) -> bool:
    return isinstance(value, str) and bool(value.strip()) and "\0" not in value


def _is_region(value: object) -> bool:
    return (
        isinstance(value, list)
        and [type(part) for part in value] == [int] * 4
        and min(value[:2]) >= 0 < min(value[2:])
    )


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _delays(value: object) -> list[tuple[str, object]]:
    """From `{absent = 20}`, or from `["absent=20"]` as the flag has it."""
    if isinstance(value, dict):
        return list(value.items())
    found = [re.fullmatch(r"(\w+)=(\d+\.?\d*)", str(item)) for item in _listed(value)]
    return [(match[1], float(match[2])) if match else ("", math.nan) for match in found]


def _one_of(*choices: str) -> _Form:
    return _Form(lambda value: value in choices, " or ".join(f'"{word}"' for word in choices))


_KINDS = tuple(CONDITIONS)
_TEXT = _Form(_is_text, "text in quotes")
_FILE = _Form(_is_text, "a file's name in quotes")
_SWITCH = _Form(lambda value: isinstance(value, bool), "true or false, without quotes")
_POSITIVE = _Form(lambda value: _is_number(value) and value > 0, "a number above 0, without quotes")
_OPPOSITES = {f"no_{name}": name for name in ("window", "sound", "record", "motion_gate")}
_WITH_UNIT = {"duration": "duration_s", "break_after": "break_after_min"}
_FORMS: Mapping[str, _Form] = {
    "source": _Form(
        lambda value: _is_text(value) or (type(value) is int and value >= 0),
        "a camera's number, or an address or a name in quotes",
    ),
    "subject": _one_of(*SUBJECTS),
    "method": _one_of("auto", "classic"),
    "mode": _one_of("auto", "day", "night"),
    "region": _Form(_is_region, "[x, y, w, h] in whole pixels, such as [100, 50, 320, 240]"),
    "alert_delay": _Form(
        lambda value: all(kind in _KINDS and _is_number(s) for kind, s in _delays(value)),
        f"seconds by kind, such as {{ absent = 20 }}, of {', '.join(_KINDS)}",
    ),
    "no_alert": _Form(
        lambda value: all(kind in _KINDS for kind in _listed(value)),
        f'a list such as ["restless"], of {", ".join(_KINDS)}',
    ),
    "keep_days": _POSITIVE,
    "notify": _Form(lambda value: all(map(_is_text, _listed(value))), "a list of addresses"),
    "web": _Form(lambda value: isinstance(value, bool) or _is_text(value), '"HOST:PORT" or true'),
    "compact": _SWITCH,
    "break_after": _POSITIVE,
    **dict.fromkeys(("fps", "force_fps", "duration", "pulse_low", "pulse_high"), _POSITIVE),
    **dict.fromkeys(("out", "beats", "events", "wave", "plot", "db", "mqtt_ca"), _FILE),
    **dict.fromkeys(("ble_adapter", "serial", "name", "heartbeat", "mqtt", "web_token"), _TEXT),
    **dict.fromkeys(
        ("json", "unattended", "rolls_freely", "ble", "ble_open", "web_still"), _SWITCH
    ),
    **dict.fromkeys((*_OPPOSITES, *_OPPOSITES.values()), _SWITCH),
}


@dataclass(frozen=True, slots=True, kw_only=True)
class MonitorTable:
    """The table, checked and dealt out to those who use it."""

    source: str | None = field(default=None, repr=False)
    json: bool = False
    options: dict[str, Any] = field(default_factory=dict)
    """By the names of `Settings`."""
    tables: dict[str, Any] = field(default_factory=dict, repr=False)
    """The whole file, with this table's share added to `[alerts]` and `[remote]`."""


def read_monitor(tables: Mapping[str, Any], path: Path) -> MonitorTable:
    """Names of files count from the config file's folder: a service has no other."""
    place, folder = f"[monitor] in {path}", path.absolute().parent
    options: dict[str, Any] = {}
    for key, value in tables.get("monitor", {}).items():
        _check(key, value, place)
        name = _OPPOSITES.get(key) or _WITH_UNIT.get(key, key)
        value = _as_setting(key, value, folder)
        if options.setdefault(name, value) != value:
            raise InputError(f"{place} has {name} and no_{name}, which disagree: keep one")
    if "db" in options and options.get("record") is False:
        raise InputError(f"{place} has db, and also turns the record off: keep one")
    alerts = alert_changes(
        pulse_low=options.pop("pulse_low", None),
        pulse_high=options.pop("pulse_high", None),
        delays=_delays(options.pop("alert_delay", {})),
        disabled=_listed(options.pop("no_alert", [])),
        rolls_freely=options.pop("rolls_freely", None),
    )
    merged = dict(tables)
    if alerts:
        merged["alerts"] = laid_over(tables.get("alerts", {}), alerts)
    for key in remote_settings.KEYS:
        if (value := options.pop(key, None)) is not None:
            merged["remote"] = {key: value, **merged.get("remote", {})}
            if _listed(merged["remote"][key]) != _listed(value):
                raise InputError(f"{path} sets {key} under both [monitor] and [remote]: keep one")
    source, json = options.pop("source", None), options.pop("json", False)
    return MonitorTable(source=source, json=json, options=options, tables=merged)


def alert_changes(
    *,
    pulse_low: float | None,
    pulse_high: float | None,
    delays: Iterable[tuple[str, object]],
    disabled: Iterable[str],
    rolls_freely: bool | None,
) -> dict[str, object]:
    """The options that change alerts, in the shape of the `[alerts]` table."""
    changes = [
        ("pulse_low", "limit_bpm", pulse_low),
        ("pulse_high", "limit_bpm", pulse_high),
        *((kind, "delay_s", delay_s) for kind, delay_s in delays),
        *((kind, "enabled", False) for kind in disabled),
    ]
    table: dict[str, Any] = {}
    for kind, key, value in changes:
        if value is not None:
            table.setdefault(kind, {})[key] = value
    return table if rolls_freely is None else {**table, "rolls_freely": rolls_freely}


def laid_over(alerts: Mapping[str, object], changes: Mapping[str, object]) -> dict[str, object]:
    table = dict(alerts)
    for key, change in changes.items():
        if not isinstance(change, Mapping):
            table[key] = change
        elif isinstance(rule := table.get(key, {}), dict):  # else the file's fault is reported
            table[key] = {**rule, **change}
    return table


def _check(key: str, value: object, place: str) -> None:
    if key in ("config", "no_config"):
        raise InputError(f"{place} has {key}, which only a command line can say: take it out")
    if key not in _FORMS:
        shown = f" {key!r}" if re.fullmatch(r"[\w -]{1,24}", key) else ""
        close = get_close_matches(key.lower().replace("-", "_"), _FORMS, n=1)
        remedy = f"did you mean {close[0]}?" if close else "see the flags of 'rppg monitor --help'"
        raise InputError(f"{place} has an unknown key{shown}: {remedy}")
    if not _FORMS[key].fits(value):
        raise InputError(f"{place} has a wrong value for {key}: write {_FORMS[key].wording}")


def _as_setting(key: str, value: Any, folder: Path) -> object:
    if key in _OPPOSITES:
        return not value
    if _FORMS[key] is _FILE:
        file = folder / os.path.expanduser(value)  # noqa: PTH111 (Path's raises for "~nobody")
        return str(file) if key == "mqtt_ca" else file
    if key == "source":
        return _source(str(value), folder)
    if key == "web" and isinstance(value, bool):
        from rppg.link.web.address import DEFAULT

        return DEFAULT if value else None
    return tuple(value) if key == "region" else value


def _source(name: str, folder: Path) -> str:
    if name.isdecimal() or name in ("demo", "picamera"):
        return name
    file = folder / os.path.expanduser(name)  # noqa: PTH111
    return str(file) if os.path.exists(file) else name  # noqa: PTH110 (Path's raises if too long)
