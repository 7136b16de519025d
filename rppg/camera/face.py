"""Evidence for a pulse in the cells of a face, checked against what else the picture does.

A pulse shows on all of the skin at once, and nowhere else. So a line is discounted when it also
shows off the skin (a lamp), in the head's position (sway), or with unlike signs in different
cells (edges moving, or a codec).
"""

from dataclasses import replace

import numpy as np

from rppg.arrays import Complexes, Floats
from rppg.camera.channels import FaceChannels
from rppg.camera.night import PULSE_BAND, PulseMap, channel_weights, light_gain
from rppg.camera.trace import TraceAnalyser, is_grey
from rppg.pulse.evidence import Evidence, best_of
from rppg.pulse.spectrum import (
    BPM,
    COARSE,
    TINY,
    WINDOW,
    calm,
    leakage,
    noise_floor,
    power_of,
    spectra,
)

LAMP_LEAK = 2.0
"""A line off the skin explains one up to this many times its size on the skin."""
UNEVEN_LEAK = 0.4
"""Differences between cells explain a line of this share of their size in the mean."""
SWAY_LEAK = 0.3
"""Change of brightness for a movement of one face width."""
HEARTBEAT_SWAY = 1.5e-3
"""Each beat rocks the head by up to this many face widths, which is no reason for doubt."""
ALIAS_LEAK = 0.7
"""How closely the images of a pulse sampled at key frames match each other in size."""
RIVAL_SNR = 3.0
RIVAL_MEMORY = 0.6
"""A rival's line counts from this signal-to-noise ratio up, averaged over a few seconds."""
FLICKER_SNR = 12.0
"""A line this clear in the light is worth telling the user about."""
COMMON_NOISE = 0.5
"""Share of a typical cell's noise added to each, so that a frozen cell cannot take over."""


class FaceAnalyser:
    """For the channels of `FaceChannels`."""

    def __init__(self, channels: FaceChannels, *, night: bool) -> None:
        self._night = night
        self._channels = channels
        self.restart()

    def restart(self) -> None:
        """Forget all that was learnt."""
        self._colour = TraceAnalyser()
        self._map = PulseMap(len(self._channels.latest.cell_skin_px))
        self._rival_snr: Floats | None = None
        self.flickers = False
        """Whether the light has a rhythm that could hide a pulse."""

    def weigh(self, steps: Floats) -> Evidence:
        """Judge the newest window."""
        parts, face = self._channels.parts(steps), self._channels.latest
        length = min(len(steps), WINDOW)
        colours = self._colours(parts.cells[-length:], face.cell_skin_px)
        cells, surround = parts.cells @ colours, parts.surround @ colours
        probe = len(colours.T) // 2  # green by day; at night there is only one
        cell_lines = spectra(cells[-length:, :, probe])
        cell_weights = _weights(cell_lines, face.cell_skin_px, self._map.gains())
        patch_lines = spectra(surround[-length:, :, probe])
        patch_weights = _weights(patch_lines, np.ones(patch_lines.shape[1]))
        skin, light = cell_weights @ cells, patch_weights @ surround

        light_lines = spectra(calm(light[-length:]))
        gain = 0.0
        if is_grey(skin[-length:]):  # with colour, the blood filter does this better
            gain = light_gain(spectra(calm(skin[-length:])), light_lines, length)
        keyframes = self._channels.keyframes_per_min()
        views = self._colour.views(skin - gain * light, keyframes)

        uneven = power_of(cell_lines - (cell_lines @ cell_weights)[:, None]) @ cell_weights
        sway = power_of(spectra(parts.position[-length:] / face.face_width_px)).sum(axis=1)
        lamps = [power_of((light_lines * view.mix).sum(axis=1)) for view in views]
        uneven, sway, *lamps = self._lines_in(np.column_stack([uneven, sway, *lamps]), length).T
        sway = np.maximum(sway - HEARTBEAT_SWAY**2, 0)
        # The picture blurs at both passes of a swing, so sway shows at its multiples too.
        sway = sum(
            np.interp(BPM / harmonic, BPM, sway, left=0) / harmonic**2 for harmonic in (1, 2, 3, 4)
        )
        leak = UNEVEN_LEAK**2 * uneven + SWAY_LEAK**2 * sway
        evidence = best_of(
            [
                view.against(
                    leak + LAMP_LEAK**2 * lamp + _aliases(view, keyframes)
                ).without_leakage(length)
                for view, lamp in zip(views, lamps, strict=True)
            ]
        )

        if self._night:
            self._map.learn(cell_lines - gain * light_lines, cell_weights, evidence)

        mix = np.zeros((len(BPM), steps.shape[1]))
        targets, by_colour = self._channels.parts(mix), (evidence.mix @ colours.T)[:, None]
        targets.cells[:] = cell_weights[:, None] * by_colour
        targets.surround[:] = -gain * patch_weights[:, None] * by_colour
        return replace(evidence, mix=mix)

    def _colours(self, cells: Floats, area: Floats) -> Floats:
        """(3, n): by day the three colours, at night their quietest mix."""
        return channel_weights(area @ cells)[:, None] if self._night else np.eye(3)

    def _lines_in(self, rivals: Floats, length: int) -> Floats:
        """The power in the lines of each rival's spectrum, with its noise left out."""
        snr = rivals / noise_floor(rivals, length)
        known = self._rival_snr
        if known is not None and known.shape == snr.shape:
            snr = snr + RIVAL_MEMORY * (known - snr)
        self._rival_snr = snr
        sway, lamp = snr[PULSE_BAND, 1], snr[PULSE_BAND, 2]
        self.flickers = bool(np.any((lamp > FLICKER_SNR) & (sway < RIVAL_SNR)))
        lines = rivals * np.clip(snr / RIVAL_SNR - 1, 0, 1)
        _, side_lobes = leakage(length)
        spill = np.array([(side_lobes[:, COARSE] * line[COARSE]).max(axis=1) for line in lines.T]).T
        return np.asarray(np.maximum(lines - 2 * spill, 0))


def _aliases(view: Evidence, keyframes_per_min: float | None) -> Floats | float:
    """Power that may be the image of another rate.

    A thrifty codec updates the skin only at key frames, which samples the pulse at their rate. A
    line then comes with images a key-frame rate apart, their amplitude falling as 1 / rate, and
    nothing tells which of them is the true one.
    """
    if keyframes_per_min is None:
        return 0.0
    line_power = view.power * np.clip(view.snr / RIVAL_SNR - 1, 0, 1) * BPM**2
    image = np.interp(BPM + keyframes_per_min, BPM, line_power)
    return np.asarray(ALIAS_LEAK**2 * image / BPM**2)


def _weights(lines: Complexes, area: Floats, gains: Floats | float = 1.0) -> Floats:
    """By area and gain; less for places that disagree with the rest: a blink, a passing hand."""
    if not area.any():
        area = np.ones(len(area))
    share = area / area.sum()
    band = lines[PULSE_BAND]
    noise = power_of(band - (band @ share)[:, None]).mean(axis=0) * share
    for _ in range(2):
        weights = gains * share / (noise + COMMON_NOISE * np.median(noise[share > 0]) + TINY)
        weights /= weights.sum()
        noise = power_of(band - (band @ weights)[:, None]).mean(axis=0) * share
    return np.asarray(weights)
