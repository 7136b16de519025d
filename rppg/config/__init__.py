"""The config file, and how the settings of a run override it."""

import logging
import os
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from platformdirs import user_config_path

from rppg.alerts.settings import settings_for
from rppg.config.file import read_tables
from rppg.config.monitor import MonitorTable, laid_over, read_monitor
from rppg.link.remote_settings import KEYS, RemoteSettings
from rppg.readings import AlertKind, Limits
from rppg.settings import Settings, is_left_out

log = logging.getLogger(__name__)

_OF_MEASURING = ("subject", "method", "mode", "region", "motion_gate")
"""All that a recording takes: it must not ring a phone or replace a live run's files."""
_ON_UNLESS_OFF = ("motion_gate", "window", "sound", "record")


@dataclass(frozen=True, slots=True)
class _Applied:
    """In place of a file's path once it has been read, so that it is read and warned of once."""

    path: str
    monitor: MonitorTable = field(repr=False)

    def __fspath__(self) -> str:
        return self.path


def default_path() -> Path:
    """Where `rppg setup` writes, and where the commands look without `--config`."""
    return user_config_path("rppg", appauthor=False) / "config.toml"


def read_config(path: str | os.PathLike[str] | None) -> dict[str, Any]:
    """The file's tables. What `[monitor]` says of alerts and remote outlets is in theirs too."""
    return {} if path is None else _read(path).monitor.tables


def with_config(settings: Settings, *, live: bool = True) -> Settings:
    """The settings, with what they leave out taken from their file's `[monitor]`."""
    if settings.config is None or isinstance(settings.config, _Applied):
        return settings
    file = _read(settings.config)
    options = file.monitor.options
    taken = {
        name: value
        for name, value in options.items()
        if (live or name in _OF_MEASURING) and _yields(settings, name, value)
    }
    if "subject" not in taken and options.get("subject", settings.subject) != settings.subject:
        log.warning(
            "using the %s profile as asked, though %s says %s",
            *(settings.subject, file.path, options["subject"]),
        )
    return replace(settings, config=file, **taken)


def monitor_table(settings: Settings) -> MonitorTable:
    """For the options that are no `Settings`, such as the source."""
    return MonitorTable() if settings.config is None else _read(settings.config).monitor


def alert_settings(settings: Settings, config: Mapping[str, Any]) -> dict[str, object]:
    """The `[alerts]` table, with `settings.alerts` laid over it."""
    return laid_over(config.get("alerts", {}), settings.alerts or {})


def remote_settings(settings: Settings, config: Mapping[str, Any]) -> RemoteSettings:
    return RemoteSettings({key: getattr(settings, key) for key in KEYS}, config)


def limits_of(settings: Settings, sensor: str = "camera") -> Limits:
    """Those in force, for the screens. Raises `InputError` for a bad setting of any alert."""
    settings = with_config(settings)
    alerts = alert_settings(settings, read_config(settings.config))
    rules = settings_for(settings.subject, alerts).rules
    low, high = rules[AlertKind.PULSE_LOW], rules[AlertKind.PULSE_HIGH]
    breathing = rules[AlertKind.NO_BREATHING_MOTION]
    # An adult's is only a note on the screen, and a worn sensor sees no breathing motion.
    sounds = breathing.enabled and breathing.audible and sensor == "camera"
    return Limits(
        low_bpm=low.limit_bpm if low.enabled else None,
        high_bpm=high.limit_bpm if high.enabled else None,
        no_breathing_s=breathing.delay_s if sounds else None,
    )


def _read(path: str | os.PathLike[str]) -> _Applied:
    if isinstance(path, _Applied):
        return path
    return _Applied(os.fspath(path), read_monitor(read_tables(path), Path(path)))


def _yields(settings: Settings, name: str, value: object) -> bool:
    """Whether the file's value counts. Like its flag, a switch can only be thrown one way."""
    if name == "record" and settings.db is not None:
        return False
    if name == "db" and not settings.record:
        return False
    if isinstance(value, bool):
        return value != (name in _ON_UNLESS_OFF)
    return is_left_out(getattr(settings, name))
