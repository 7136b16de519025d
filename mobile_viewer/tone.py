"""The alarm sound, computed so that no audio file has to be shipped."""

import math
import struct
import wave
from pathlib import Path
from typing import Protocol

_RATE_HZ = 22050
# Sleepers wake best to a tone near 520 Hz that is rich in odd harmonics.
_PITCH_HZ = 520
_HARMONICS = (1, 3, 5, 7)
_BEEP_S = 0.2
_PAUSES_S = (0.08, 0.08, 0.3, 0.08, 0.7)  # three beeps, then two: unlike any ringtone
_FADE_S = 0.01  # no clicks


class Siren(Protocol):
    """Whatever wakes the owner."""

    @property
    def problem(self) -> str:
        """Why it may not be heard; empty when nothing is known to be wrong."""

    def set(self, on: bool) -> None:
        """Called many times a second."""


def write_tone(path: Path) -> Path:
    """One round of the alarm, to be looped."""
    times_s = (index / _RATE_HZ for index in range(round(_BEEP_S * _RATE_HZ)))
    beep = b"".join(struct.pack("<h", round(32000 * _level(time_s))) for time_s in times_s)
    with wave.open(str(path), "wb") as file:
        file.setparams((1, 2, _RATE_HZ, 0, "NONE", ""))
        for pause_s in _PAUSES_S:
            file.writeframes(beep + bytes(2 * round(pause_s * _RATE_HZ)))
    return path


def _level(time_s: float) -> float:
    fade = min(1, time_s / _FADE_S, (_BEEP_S - time_s) / _FADE_S)
    return fade * sum(math.sin(math.tau * _PITCH_HZ * k * time_s) / k for k in _HARMONICS)
