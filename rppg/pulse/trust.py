"""How sure the tracker must be before its rate is shown."""

from collections import deque

from rppg.pulse.tracker import AGREEMENT, Track
from rppg.pulse.tuning import AT_REST, Tuning

FIRST_ABOVE = 0.97
"""Confidence needed for a new rate. Noise gets the most chances here, with every rate to try."""
CLEAR_SNR = 13.0
"""Less will do for a line that noise makes in one window of thousands."""
RETURN_WITHIN_S = 30
"""And for a rate close to one shown a short while ago."""
UNSUPPORTED_S = 3
"""The tracker's memory alone may carry a rate no longer than this."""


class Trust:
    """Hysteresis on the tracker's confidence."""

    def __init__(self, tuning: Tuning = AT_REST) -> None:
        self._tuning = tuning
        self._support: deque[float] = deque(maxlen=UNSUPPORTED_S)
        self._last_bpm = 0.0
        self._untrusted_s = RETURN_WITHIN_S

    def update(self, track: Track, support: float) -> bool:
        """Advance a second, given the signal-to-noise ratio at the tracked rate."""
        self._support.append(support)
        recent = support if self._untrusted_s else max(self._support)
        trusted = track.confidence > self._needed(track.bpm) and recent > self._tuning.least_snr
        trusted &= len(self._support) == UNSUPPORTED_S  # shorter windows cannot unmask impostors
        self._untrusted_s = 0 if trusted else self._untrusted_s + 1
        if trusted:
            self._last_bpm = track.bpm
        return trusted

    def _needed(self, bpm: float) -> float:
        if self._untrusted_s < RETURN_WITHIN_S and abs(self._last_bpm / bpm - 1) < 2 * AGREEMENT:
            return self._tuning.return_above if self._untrusted_s else self._tuning.keep_above
        return self._tuning.clear_above if self._support[-1] > CLEAR_SNR else FIRST_ABOVE
