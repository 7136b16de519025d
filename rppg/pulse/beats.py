"""The pulse wave and its beats, found with the help of the tracked rate."""

from collections import deque

import numpy as np

from rppg.arrays import Floats
from rppg.pulse.autocorrelation import period_of
from rppg.pulse.filters import BandPass
from rppg.pulse.peaks import PeakDetector
from rppg.pulse.spectrum import WINDOW_S
from rppg.readings import Beat

BAND_RATIO = 1.8
"""The band runs from the rate over this to the rate times this, so it delays the beats least."""
REFRACTORY_SHARE = 0.55
"""Of the expected interval."""
LONGEST_INTERVAL = 1.6
"""In expected intervals. Beyond this a beat was missed, and the interval is a gap."""
CLEAR_WAVE = 0.85
"""The autocorrelation clarity above which counting beats is more exact than the spectrum."""
REGULAR = 0.25
"""How far, as a share, an interval may be from the rest in a believable run of beats."""


class BeatFinder:
    """Filters a waveform around the expected rate and finds its beats."""

    def __init__(self, rate_hz: float, min_bpm: float, max_bpm: float) -> None:
        self._rate_hz = rate_hz
        self._filter = BandPass(rate_hz, min_bpm / 60, max_bpm / 60, pairs=2)
        self._detector = PeakDetector(rate_hz)
        self._expected_s = 60 / max_bpm
        self._quality: float | None = None
        self._wave = np.empty(0)
        self._peaks_s: deque[float] = deque(maxlen=int(WINDOW_S * max_bpm / 60) + 2)
        self._last_beat_s: float | None = None
        self._now_s = 0.0

    def expect(self, bpm: float, quality: float | None) -> None:
        """Follow this rate. With no quality the rate is not trusted, and no beats are given."""
        self._filter.tune(bpm / 60 / BAND_RATIO, bpm / 60 * BAND_RATIO)
        self._expected_s = 60 / bpm
        self._quality = quality

    def push(self, times_s: Floats, values: Floats) -> tuple[Floats, list[Beat]]:
        """Take evenly spaced samples; give the filtered wave and the beats that it completes."""
        wave = self._filter.push(values)
        self._wave = np.concatenate([self._wave, wave])[-int(WINDOW_S * self._rate_hz) :]
        self._now_s = float(times_s[-1])
        beats = []
        for peak in self._detector.push(times_s, wave, REFRACTORY_SHARE * self._expected_s):
            self._peaks_s.append(peak.time_s)
            if self._quality is None:
                self._last_beat_s = None
            else:
                beats.append(self._beat(peak.time_s, peak.rise, self._quality))
        return wave, beats

    def counted_bpm(self) -> float | None:
        """The mean rate of the last window's beats, if the wave is clear enough to count them."""
        bpm = 60 / self._expected_s
        period = period_of(self._wave, self._rate_hz, bpm * (1 - REGULAR), bpm * (1 + REGULAR))
        peaks_s = np.array([t for t in self._peaks_s if t > self._now_s - WINDOW_S - 1])
        if period is None or period.clarity < CLEAR_WAVE or len(peaks_s) < 5:
            return None
        intervals_s = np.diff(peaks_s)
        if np.abs(intervals_s * period.bpm / 60 - 1).max() > REGULAR:
            return None
        return float(60 / intervals_s.mean())

    def _beat(self, time_s: float, rise: float, quality: float) -> Beat:
        interval_s = None if self._last_beat_s is None else time_s - self._last_beat_s
        self._last_beat_s = time_s
        if interval_s is not None:
            ratio = interval_s / self._expected_s
            quality *= max(0.0, 1 - ((ratio - 1) / (LONGEST_INTERVAL - 1)) ** 2)
            interval_s = interval_s if ratio < LONGEST_INTERVAL else None
        return Beat(time_s=time_s, interval_s=interval_s, amplitude=rise, quality=quality)
