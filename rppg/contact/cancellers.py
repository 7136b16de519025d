"""The published ways to take movement out of the light, as streaming filters on the fine grid."""

from dataclasses import replace

import numpy as np

from rppg.arrays import Floats
from rppg.contact.activity import MILD_G, Activity
from rppg.contact.adaptive import BandPasses, DelayLine, Nlms, Notch, Rls
from rppg.contact.ica import pulse_weights
from rppg.contact.layout import Layout
from rppg.contact.light import FINE_HZ
from rppg.contact.regression import RIVAL_SHARE, full_fit, may_hold_line
from rppg.errors import InputError
from rppg.pulse.spectrum import GRID_HZ, WINDOW_S, spectra

BAND_HZ = (0.5, 5.0)
"""Raising an arm shifts the baseline for about two seconds, which is slower than this band."""
OPTICAL_LAGS = range(0, 9, 4)
"""Both colours see a movement at nearly the same time."""


class Canceller:
    """Passes every channel on: `auto` cancels whole windows, in the analyser."""

    def __init__(self, layout: Layout) -> None:
        self.takes = layout
        self.gives = layout
        self.all_levels = False
        """Whether every channel is a light level, so that their sizes can be compared."""
        self.restart()

    def restart(self) -> None:
        """Forget the signal: what follows does not continue it."""

    def push(self, rows: Floats) -> Floats:
        """Turn rows laid out as `takes` into rows laid out as `gives`."""
        return rows

    def adapt(self, bpm: float | None, activity: Activity) -> None:
        """Learn from the second that has ended, given its rate if that is trusted."""


class PulsesOnly(Canceller):
    """Cancels nothing, and hides the references from the analyser."""

    def __init__(self, layout: Layout) -> None:
        super().__init__(layout)
        self.gives = replace(layout, references=(), axes=())
        self._per_g = 0.0

    def push(self, rows: Floats) -> Floats:
        """Keep the pulse channels."""
        return rows[:, self.takes.pulse_columns]

    def adapt(self, bpm: float | None, activity: Activity) -> None:
        """Learn the unit of acceleration."""
        self._per_g = 1 / activity.gravity if activity.gravity else 0.0


class Wristband(PulsesOnly):
    """The cascade of Ishikawa et al.: arm position, arm motion, then finger and wrist motion.

    The paper identifies the filter from acceleration to blood flow beforehand, for one device.
    Here it is identified as the data comes, with a long memory.
    """

    MODEL_LAGS = range(0, 32, 4)
    MODEL_MEMORY_S = 30

    def __init__(self, layout: Layout) -> None:
        layout = layout.with_reference()
        if not layout.axes and not layout.references:
            raise _lacks("wristband", "acceleration, or a red or infrared channel beside the pulse")
        super().__init__(layout)

    def restart(self) -> None:
        """Forget the signal."""
        layout = self.takes
        axes, references = len(layout.axes), min(len(layout.references), 1)
        self._band = BandPasses(len(layout.names), *BAND_HZ)
        self._axes = DelayLine(axes, self.MODEL_LAGS.stop)
        self._model = Rls(axes * len(self.MODEL_LAGS), layout.optical, self.MODEL_MEMORY_S, MILD_G)
        self._predicted = DelayLine(layout.optical, OPTICAL_LAGS.stop)
        self._arm = [Nlms(len(OPTICAL_LAGS), 2.0, 0.01) for _ in range(layout.optical)]
        self._notch = Notch(references)
        self._red = DelayLine(references, OPTICAL_LAGS.stop)
        self._finger = [Nlms(len(OPTICAL_LAGS), 1.0, 0.02) for _ in layout.pulses]

    def push(self, rows: Floats) -> Floats:
        """Give the pulse channels after each stage for which there is a reference."""
        layout = self.takes
        rows = self._band.push(rows)
        light = rows[:, : layout.optical]
        if layout.axes:
            lagged = self._axes.push(rows[:, layout.axis_columns] * self._per_g, self.MODEL_LAGS)
            flow = self._predicted.push(light - self._model.push(lagged, light), OPTICAL_LAGS)
            for k, stage in enumerate(self._arm):
                light[:, k] = stage.push(flow[:, k :: layout.optical], light[:, k])
        if layout.references:
            red = self._notch.push(light[:, layout.reference_columns][:, :1])
            lagged = self._red.push(red, OPTICAL_LAGS)
            for k, stage in enumerate(self._finger):
                light[:, k] = stage.push(lagged, light[:, k])
        return light[:, layout.pulse_columns]

    def adapt(self, bpm: float | None, activity: Activity) -> None:
        """Move the notch to a trusted rate. On a guess it could shelter the movement instead."""
        super().adapt(bpm, activity)
        self._notch.bpm = bpm or self._notch.bpm
        if self.takes.axes:
            self._model.leak()


class Ring(PulsesOnly):
    """Jiang's ring sensor: RLS on ten taps of high-passed acceleration, around its delay."""

    TAPS = 10
    SPACING = 2
    MEMORY_S = 8
    LONGEST_DELAY = round(0.4 * FINE_HZ)
    BAND_HZ = (0.5, 10.0)

    def __init__(self, layout: Layout) -> None:
        if not layout.axes:
            raise _lacks("ring", "acceleration")
        super().__init__(layout)

    def restart(self) -> None:
        """Forget the signal."""
        layout = self.takes
        self.delay = round(0.08 * FINE_HZ)
        """In samples. It starts at the thesis's figure."""
        self._band = BandPasses(len(layout.names), *self.BAND_HZ)
        self._axes = DelayLine(len(layout.axes), self.LONGEST_DELAY + self.TAPS * self.SPACING)
        self._rls = self._new_rls()
        self._seen: list[Floats] = []
        self._correlation = np.zeros((self.LONGEST_DELAY, len(layout.axes), len(layout.pulses)))

    def push(self, rows: Floats) -> Floats:
        """Give the pulse channels, less what acceleration predicts."""
        rows = self._band.push(rows)
        rows[:, self.takes.axis_columns] *= self._per_g
        self._seen.append(rows)
        first = max(self.delay - self.TAPS * self.SPACING // 2, 0)
        lags = range(first, first + self.TAPS * self.SPACING, self.SPACING)
        lagged = self._axes.push(rows[:, self.takes.axis_columns], lags)
        return self._rls.push(lagged, rows[:, self.takes.pulse_columns])

    def adapt(self, bpm: float | None, activity: Activity) -> None:
        """Move the taps to where acceleration and light correlate best."""
        super().adapt(bpm, activity)
        self._rls.leak()
        if not self._seen:
            return
        rows = np.concatenate(self._seen)
        self._seen = [rows[-self.LONGEST_DELAY :]]
        if activity.level_g < MILD_G or len(rows) <= self.LONGEST_DELAY:
            return
        axes, light = rows[:, self.takes.axis_columns], rows[:, self.takes.pulse_columns]
        self._correlation *= 1 - 1 / self.MEMORY_S
        for lag in range(self.LONGEST_DELAY):
            earlier = axes[self.LONGEST_DELAY - lag : len(axes) - lag]
            self._correlation[lag] += earlier.T @ light[self.LONGEST_DELAY :]
        strength = np.square(self._correlation).sum(axis=(1, 2))
        reach = self.TAPS * self.SPACING // 2
        covered = strength[max(self.delay - reach, 0) : self.delay + reach]
        # A rhythm correlates again every half period, and moving the taps costs what they learnt.
        if strength.max() > 2 * covered.max():
            self.delay, self._rls = int(strength.argmax()), self._new_rls()

    def _new_rls(self) -> Rls:
        return Rls(len(self.takes.axes) * self.TAPS, len(self.takes.pulses), self.MEMORY_S, MILD_G)


class OpticalReference(PulsesOnly):
    """After Zhou et al.: LMS against red or infrared, with independent component analysis.

    The analysis finds the pulse in the references, so that LMS gets them free of it.
    """

    ICA_LAG = round(0.1 * FINE_HZ)
    SHARE_MEMORY_S = 4

    def __init__(self, layout: Layout) -> None:
        self._has_green = bool(layout.references)
        layout = layout.with_reference()
        if not layout.references:
            raise _lacks("optical", "a red or infrared channel beside the pulse channel")
        super().__init__(layout)

    def restart(self) -> None:
        """Forget the signal."""
        layout = self.takes
        self._band = BandPasses(layout.optical, *BAND_HZ)
        self._purify = np.eye(layout.optical)[:, layout.reference_columns]
        self._shares = np.zeros(len(layout.references))
        self._lines = DelayLine(len(layout.references), OPTICAL_LAGS.stop)
        size = len(layout.references) * len(OPTICAL_LAGS)
        self._stages = [Nlms(size, 1.0, 0.02) for _ in layout.pulses]
        self._seen: list[Floats] = []

    def push(self, rows: Floats) -> Floats:
        """Give the pulse channels, less what the references predict."""
        light = self._band.push(rows[:, : self.takes.optical])
        self._seen.append(light)
        lagged = self._lines.push(light @ self._purify, OPTICAL_LAGS)
        return np.column_stack(
            [lms.push(lagged, light[:, k]) for k, lms in enumerate(self._stages)]
        )

    def adapt(self, bpm: float | None, activity: Activity) -> None:
        """Separate the sources of the last window."""
        if not self._seen:
            return
        self._seen = [np.concatenate(self._seen)[-WINDOW_S * FINE_HZ :]]
        if len(self._seen[0]) < 2 * FINE_HZ:
            return
        references = np.eye(self.takes.optical)[:, self.takes.reference_columns]
        chosen = np.column_stack([np.eye(self.takes.optical)[:, 0], references])
        weights = chosen @ pulse_weights(self._seen[0] @ chosen, self.ICA_LAG)
        pulse = self._seen[0] @ weights
        shares = pulse @ (self._seen[0] @ references) / (pulse @ pulse + 1e-60)
        # Under a large artifact near the pulse's rate, the analysis can give any share.
        self._shares += (shares.clip(0, RIVAL_SHARE) - self._shares) / self.SHARE_MEMORY_S
        self._purify = references - np.outer(chosen[:, 0], self._shares)
        if not (self._has_green and self.all_levels and self._jump_to_full_fit()):
            self._purify = references - np.outer(weights, shares)
            for stage in self._stages:
                stage.leaking = 1.0

    def _jump_to_full_fit(self) -> bool:
        """LMS would take a minute to bring an artifact of many pulses below one."""
        light, filled = self._seen[0], slice(OPTICAL_LAGS.stop, None)
        lines = DelayLine(len(self._shares), OPTICAL_LAGS.stop)
        lagged = lines.push(light @ self._purify, OPTICAL_LAGS)[filled]
        pulses = light[filled, self.takes.pulse_columns]
        if not (fit := full_fit(lagged, pulses)):
            return False
        taps, left = fit
        steps = np.diff((pulses - lagged @ taps)[:: FINE_HZ // GRID_HZ], axis=0)
        if not may_hold_line(spectra(steps), len(steps)):
            return False
        for stage, column in zip(self._stages, taps.T, strict=True):
            stage.taps, stage.leaking = column.copy(), left
        return True


_BY_NAME = {
    "auto": Canceller,
    "wristband": Wristband,
    "ring": Ring,
    "optical": OpticalReference,
    "none": PulsesOnly,
}


def canceller_for(name: str, layout: Layout) -> Canceller:
    """The canceller of this name, for a sensor with these channels."""
    return _BY_NAME[name](layout)


def _lacks(name: str, what: str) -> InputError:
    return InputError(f"the {name} canceller needs {what}, which the input lacks: use auto")
