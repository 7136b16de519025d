"""The simulator's results as plain rows and records, for tables and JSON."""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise

import numpy as np

from rppg.sim.optics.mci import Run
from rppg.sim.optics.medium import EVERYWHERE
from rppg.sim.optics.ppg import Samples, Sensor
from rppg.sim.optics.sweep import Point
from rppg.sim.optics.transport import Estimate, Totals

Row = Sequence[float | str | None]

SHARES = ("specular", "diffuse_reflectance", "absorbed", "transmittance")
RADIAL_COLUMNS = (
    "run",
    "inner_cm",
    "outer_cm",
    "reflectance",
    "reflectance_error",
    "reflectance_per_cm2",
)
BEAT_COLUMNS = ("time_s", "interval_s")
_GREEN_NM = (495, 570)


def run_record(each: Run, totals: Totals, seed: int) -> dict[str, object]:
    shares: dict[str, Estimate] = {name: getattr(totals, name) for name in SHARES}
    return {
        **{name: share.value for name, share in shares.items()},
        "standard_errors": {name: share.error for name, share in shares.items()},
        "absorbed_by_layer": totals.absorbed_by_layer,
        "unfinished": totals.unfinished.value,
        "name": each.name,
        "photons": each.photons,
        "seed": seed,
    }


def radial_rows(results: Sequence[tuple[Run, Totals]]) -> Iterator[Row]:
    for number, (each, totals) in enumerate(results, 1):
        edges_cm = pairwise(each.edges_cm.tolist())
        for (inner, outer), share in zip(edges_cm, totals.radial, strict=True):
            area_cm2 = math.pi * (outer**2 - inner**2)
            yield number, inner, outer, share.value, share.error, share.value / area_cm2


def point_record(point: Point) -> dict[str, float | str | None]:
    camera = point.ring == EVERYWHERE
    return {
        "sweep": point.sweep,
        "wavelength_nm": point.wavelength_nm,
        "tone": point.tone,
        "melanin": point.melanin,
        "detector": "camera" if camera else "ring",
        "inner_cm": None if camera else point.ring.inner_cm,
        "outer_cm": None if camera else point.ring.outer_cm,
        "light": point.light.value,
        "light_error": point.light.error,
        "pulse_strength": point.strength.value if point.strength else None,
        "pulse_strength_error": point.strength.error if point.strength else None,
    }


def sample_columns(wavelength_nm: float) -> tuple[str, ...]:
    colour = "green" if _GREEN_NM[0] <= wavelength_nm <= _GREEN_NM[1] else "ppg"
    return "time_s", colour, "red", "gap_cm", "beat"


def sample_rows(blocks: Iterable[Samples], rate_hz: float, beats_s: list[float]) -> Iterator[Row]:
    """Also adds the true beats to `beats_s`."""
    for block in blocks:
        beats_s += block.beats_s.tolist()
        is_beat = np.isin(np.rint(block.times_s * rate_hz), np.rint(block.beats_s * rate_hz))
        columns = [block.times_s, block.pulse, block.red, block.gaps_cm, is_beat]
        yield from np.column_stack(columns).tolist()


def beat_rows(beats_s: Sequence[float]) -> Iterator[Row]:
    return zip(beats_s, [None, *np.diff(beats_s).tolist()], strict=False)


def sensor_record(sensor: Sensor) -> dict[str, float | None]:
    return {
        "light": sensor.light.value,
        "light_error": sensor.light.error,
        "pulse_strength": sensor.strength,
        "artifact": sensor.artifact,
    }
