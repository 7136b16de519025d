"""The method of Lin et al., Sensors 17(7):1490, 2017, as written.

It has no test of whether its peaks are a pulse, so it is for comparison, not for watching anyone.
"""

from collections import deque
from typing import TYPE_CHECKING

import numpy as np

from rppg.arrays import Floats
from rppg.camera.method import absorbance
from rppg.pulse.autocorrelation import period_of
from rppg.pulse.beats import REFRACTORY_SHARE
from rppg.pulse.core import LONGEST_GAP_S, Estimate
from rppg.pulse.filters import BandPass, MovingAverage
from rppg.pulse.peaks import PeakDetector
from rppg.pulse.resample import Resampler
from rppg.readings import Beat, Motion, Reason, Update, WavePoint

if TYPE_CHECKING:
    from rppg.skin.samples import Sighting

BAND_HZ = (0.8, 3.4)
INTERVALS = 20
SMOOTHING_TAPS = 10
GRID_HZ = 60
"""The paper gives no rate for its ten taps. At its camera's 22 Hz they would erase 132 bpm."""
PERIOD_WINDOW_S = 5
RED, GREEN = 0, 1


class ClassicMethod:
    """Green from both cheeks (red at night), band-pass, moving average, peaks, 20 intervals."""

    def __init__(self, *, night: bool) -> None:
        self._channel = RED if night else GREEN
        self._pending: list[tuple[float, float]] = []
        self._track: int | None = None
        self._last_s: float | None = None
        self._last_peak_s: float | None = None
        self._wave: Floats
        self._motion_index = True
        self._restart()

    def add_sighting(self, time_s: float, sighting: "Sighting", *, keyframe: bool) -> None:
        """Take the cheeks of one frame."""
        if sighting.track != self._track:
            self._track = sighting.track
            self._restart()
        self.add_levels(time_s, tuple(sighting.cheeks_rgb))

    def add_levels(self, time_s: float, levels: tuple[float, ...]) -> None:
        """Take one row of a colour trace."""
        if self._last_s is not None and time_s - self._last_s > LONGEST_GAP_S:
            self._restart()
        self._last_s = time_s
        self._pending.append((time_s, levels[self._channel if len(levels) > 1 else 0]))

    def process(self) -> Update:
        """Give the beats and the wave in the samples added since the last call."""
        if not self._pending:
            return Update()
        samples, self._pending = np.array(self._pending), []
        times_s, values = self._resampler.push(samples[:, 0], absorbance(samples[:, 1:]))
        wave = self._smoother.push(self._band.push(values[:, 0]))
        self._wave = np.concatenate([self._wave, wave])[-PERIOD_WINDOW_S * GRID_HZ :]
        beats = []
        for peak in self._detector.push(times_s, wave, self._refractory_s()):
            if not self._motion_index:
                self._last_peak_s = None
                continue
            interval_s = None if self._last_peak_s is None else peak.time_s - self._last_peak_s
            self._last_peak_s = peak.time_s
            if interval_s is not None and interval_s <= LONGEST_GAP_S:
                self._intervals_s.append(interval_s)
            else:
                interval_s = None
            quality = self._regularity()
            beats.append(
                Beat(
                    time_s=peak.time_s, interval_s=interval_s, amplitude=peak.rise, quality=quality
                )
            )
            self._last_beat_s = peak.time_s
        points = map(WavePoint, times_s.tolist(), wave.tolist())
        return Update(beats=tuple(beats), wave=tuple(points))

    def estimate(self, time_s: float, motion: Motion | None) -> Estimate:
        """The mean of the last 20 intervals taken while the motion index was 1."""
        if not self._motion_index:
            self._last_beat_s = time_s  # beats were not looked for
        self._motion_index = motion in (None, Motion.STATIONARY)
        bpm = 60 / float(np.mean(self._intervals_s)) if self._intervals_s else None
        doubt = None
        if self._last_s is None or time_s - self._last_s > LONGEST_GAP_S:
            doubt = Reason.NO_DATA
        elif not self._motion_index:
            doubt = Reason.MOVING
        elif len(self._intervals_s) < INTERVALS:
            doubt = Reason.WARMING_UP
        elif time_s - self._last_beat_s > 2 * LONGEST_GAP_S:
            doubt = Reason.WEAK_PULSE
        return Estimate(bpm=bpm, quality=self._regularity(), doubt=doubt)

    def _restart(self) -> None:
        self._pending.clear()
        self._resampler = Resampler(GRID_HZ)
        self._band = BandPass(GRID_HZ, *BAND_HZ, pairs=2)
        self._smoother = MovingAverage(SMOOTHING_TAPS)
        self._wave = np.empty(0)
        self._detector: PeakDetector = PeakDetector(GRID_HZ)
        self._intervals_s: deque[float] = deque(maxlen=INTERVALS)
        self._last_peak_s = None
        self._last_beat_s = 0.0

    def _refractory_s(self) -> float:
        # The wave's own period: a guess from past intervals would keep its mistakes going.
        period = period_of(self._wave, GRID_HZ, 60 * BAND_HZ[0], 60 * BAND_HZ[1])
        return REFRACTORY_SHARE * (60 / period.bpm if period else 1 / BAND_HZ[1])

    def _regularity(self) -> float:
        if len(self._intervals_s) < 2:
            return 0.0
        spread = np.std(self._intervals_s) / np.mean(self._intervals_s)
        return max(0.0, 1 - 2 * float(spread))
