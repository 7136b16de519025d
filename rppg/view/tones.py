"""The alert sounds, as WAV files. They differ in pitch, rhythm and length."""

import io
import math
import wave
from array import array
from dataclasses import dataclass

_RATE_HZ = 16_000
_FADE_S = 0.015  # an abrupt edge clicks


@dataclass(frozen=True, slots=True)
class Tone:
    name: str
    notes: tuple[tuple[float, float, float], ...]
    """Pitch in Hz, length in seconds, and the rest after it."""
    repeat_s: float

    def wav(self) -> bytes:
        samples = array("h")
        for pitch_hz, length_s, rest_s in self.notes:
            times_s = (n / _RATE_HZ for n in range(round(length_s * _RATE_HZ)))
            samples.extend(_sample(pitch_hz, time_s, length_s) for time_s in times_s)
            samples.extend([0] * round(rest_s * _RATE_HZ))
        buffer = io.BytesIO()
        with wave.open(buffer, "wb") as file:
            file.setparams((1, samples.itemsize, _RATE_HZ, 0, "NONE", ""))
            file.writeframes(samples.tobytes())
        return buffer.getvalue()


PHYSIOLOGICAL = Tone(
    "physiological",
    ((784, 0.15, 0.07), (988, 0.15, 0.07), (1175, 0.15, 0.3), (988, 0.15, 0.07), (1175, 0.15, 0.1)),
    repeat_s=2.5,
)
TECHNICAL = Tone("technical", ((523, 0.35, 0.1), (392, 0.45, 0.1)), repeat_s=8.0)
SILENCE = Tone("silence", ((0, 0.0, 0.05),), repeat_s=math.inf)


def _sample(pitch_hz: float, time_s: float, length_s: float) -> int:
    phase = math.tau * pitch_hz * time_s
    envelope = min(1.0, time_s / _FADE_S, (length_s - time_s) / _FADE_S)
    # The overtone is what a small loudspeaker carries.
    return round(30_000 * envelope * (0.7 * math.sin(phase) + 0.3 * math.sin(3 * phase)))
