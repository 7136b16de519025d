"""The FIT files of Garmin and other sports watches, through fitdecode."""

from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path

from rppg.errors import InputError
from rppg.extras import from_extra


@dataclass(frozen=True, slots=True)
class Activity:
    times_s: list[float] = field(default_factory=list)
    """The Unix time of each rate."""
    bpm: list[float] = field(default_factory=list)
    intervals_s: list[float] = field(default_factory=list)
    """A watch saves these only if it is set to."""


def read_fit(path: Path) -> Activity:
    fitdecode = from_extra("fitdecode", "formats", "reading FIT")
    activity = Activity()
    try:
        with path.open("rb") as file:
            for frame in fitdecode.FitReader(
                file,
                check_crc=fitdecode.CrcCheck.RAISE,
                error_handling=fitdecode.ErrorHandling.IGNORE,  # makers bend the field sizes
            ):
                if frame.frame_type == fitdecode.FIT_FRAME_DATA:
                    _add(activity, frame.name, {each.name: each.value for each in frame.fields})
    except OSError as error:
        raise InputError(
            f"{path} cannot be read ({error.strerror}); check the path and its permissions"
        ) from error
    except Exception as error:  # damage can raise anything inside the library
        raise InputError(f"{path} is not a whole FIT file; copy it again") from error
    return activity


def _add(activity: Activity, message: str, values: dict[str, object]) -> None:
    if message == "hrv":
        listed = values.get("time")
        slots = listed if isinstance(listed, tuple) else (listed,)
        activity.intervals_s.extend(each for each in slots if isinstance(each, float))
    stamp, bpm = values.get("timestamp"), values.get("heart_rate")
    if message == "record" and isinstance(stamp, datetime) and isinstance(bpm, int):
        activity.times_s.append(stamp.timestamp())
        activity.bpm.append(bpm)
