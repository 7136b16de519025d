"""Amplitude correction on CapnoBase degraded to a watch: NOT a real watch. Needs ../shared.

The clean finger pulse is the reference. As in the paper, one 90 s trial is fitted for each person
and arm position; the other four are tested. The degradation was fixed before any result was seen.
"""

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.special import expit

from rppg.arrays import Floats
from rppg.contact.amplitude.pairing import FEWEST_BEATS, Pairing, pair_beats
from rppg.contact.amplitude.pulses import Pulses, find_pulses
from rppg.contact.amplitude.regression import Correction, Examples, correlation, fit
from rppg.contact.amplitude.wave import read_wave
from rppg.contact.sources import open_contact
from rppg.errors import InputError

CAPNOBASE = Path(__file__).resolve().parents[2] / "shared" / "recordings" / "capnobase"
TRIAL_S, TRIALS = 90, 5
TREND_BEATS = 11  # the paper smooths so before it draws its amplitudes

WATCH_HZ = 20
HEIGHTS_CM = {"above": 20, "level": 0, "below": -20}
SAG_CM = 3.0  # an unsupported arm wanders
GAIN_PER_CM = 0.0125  # a raised arm's vessels are slacker, and pulse more
LAG_S, LAG_PER_CM = 0.05, -0.02  # a lowered arm's full veins round the wave off
BASELINE_PER_CM = -0.1  # in pulses; blood drains from a raised arm
VASOMOTION = 0.10  # the wrist's own changes of tone, of which the wave's shape says nothing
DRIFTS = {5.0: 1.0, 0.7: 0.2}  # smoothness in s: size in pulses
JOLT_EVERY_S, JOLT_PULSES = 40, 2.0
NOISE = 0.05  # in pulses
CLOCK_ERROR, MOST_OFFSET_S = 50e-6, 5.0

Tally = dict[str, list[float]]


def wander(random: np.random.Generator, times_s: Floats, smooth_s: float) -> Floats:
    """Slow noise with a standard deviation of 1."""
    knots_s = np.arange(times_s[0], times_s[-1] + 1, 0.05)
    noise = gaussian_filter1d(random.normal(size=len(knots_s)), smooth_s / 0.05, mode="wrap")
    return np.asarray(np.interp(times_s, knots_s, (noise - noise.mean()) / noise.std()))


def as_watch(times_s: Floats, finger: Floats, height_cm: float, seed: int) -> Floats:
    """Light at the wrist, still at the finger's sample times."""
    random = np.random.default_rng(seed)
    finger = (finger - finger.mean()) / np.median(find_pulses(times_s, finger).amplitudes)
    heights_cm = height_cm + SAG_CM * wander(random, times_s, 5.0)
    shares = 1 - np.exp(-np.mean(np.diff(times_s)) / (LAG_S * np.exp(LAG_PER_CM * heights_cm)))
    level, levels = finger[0], []
    for value, share in zip(finger.tolist(), shares.tolist(), strict=True):
        level += share * (value - level)
        levels.append(level)
    gain = np.exp(GAIN_PER_CM * heights_cm + VASOMOTION * wander(random, times_s, 3.0))
    blood = gain * np.array(levels) + BASELINE_PER_CM * heights_cm
    for smooth_s, size in DRIFTS.items():
        blood += size * wander(random, times_s, smooth_s)
    for at_s in random.uniform(0, times_s[-1], int(times_s[-1] / JOLT_EVERY_S)):
        blood += random.normal(0, JOLT_PULSES) * expit((times_s - at_s) / 0.15)
    return np.asarray(100_000 - 1000 * (blood + random.normal(0, NOISE, len(blood))))


def trials(
    times_s: Floats, finger: Floats, light: Floats, seed: int
) -> Iterator[tuple[tuple[Floats, Floats], Pulses, float]]:
    """The watch's samples, the reference's beats and the true offset between their clocks."""
    random = np.random.default_rng(seed)
    own_s = np.arange(TRIAL_S * WATCH_HZ) / WATCH_HZ
    for start_s in MOST_OFFSET_S + (TRIAL_S + MOST_OFFSET_S) * np.arange(TRIALS):
        offset_s = random.uniform(0, MOST_OFFSET_S)
        rows = np.searchsorted(times_s, start_s - offset_s + own_s * (1 + CLOCK_ERROR))
        during = (times_s >= start_s) & (times_s < start_s + TRIAL_S)
        reference = find_pulses(times_s[during] - start_s, finger[during])
        yield (own_s, np.round(light[rows])), reference, offset_s


def paired(watch: Pulses, reference: Pulses, offset_s: float, tally: Tally) -> Pairing:
    """At the true offset. The search is scored on the side."""
    known = pair_beats(watch.times_s, reference.times_s, offset_s)
    try:
        found = pair_beats(watch.times_s, reference.times_s)
        tally["offset found"].append(1)
        tally["found offset wrong"].append(abs(found.offset_s - known.offset_s) > 0.1)
    except InputError:
        tally["offset found"].append(0)
    return known


def scores(
    watch: Pulses, reference: Pulses, pairing: Pairing, fits: dict[str, Correction]
) -> dict[str, tuple[float | None, float | None]]:
    """Correlation beat by beat, and of the trend."""
    kept = Examples.of(watch, reference, pairing)
    series = {
        "every beat": (watch.amplitudes[pairing.watch], reference.amplitudes[pairing.reference]),
        "kept beats": (kept.amplitudes, kept.truth),
        **{name: (c.apply(kept.amplitudes, kept.slopes), kept.truth) for name, c in fits.items()},
    }
    box = np.ones(TREND_BEATS)
    return {
        name: (correlation(*pair), correlation(*(np.convolve(v, box, "valid") for v in pair)))
        for name, pair in series.items()
    }


def run_case(path: Path, position: str, seed: int, tally: Tally) -> Iterator[Floats]:
    with open_contact(path) as source:
        times_s, finger = read_wave(source)
    light = as_watch(times_s, finger, HEIGHTS_CM[position], seed)
    fits: dict[str, Correction] = {}
    for samples, reference, offset_s in trials(times_s, finger, light, seed):
        watch = find_pulses(*samples, inverted=fits["ridge"].inverted if fits else None)
        tally["beats kept"] += watch.kept.tolist()
        try:
            pairing = paired(watch, reference, offset_s, tally)
            examples = Examples.of(watch, reference, pairing)
            if not fits:  # the first trial that can be fitted
                fits = {"least squares": fit(examples, [0.0]), "ridge": fit(examples)}
                tally["polarity right"].append(watch.inverted)
                own = scores(watch, reference, pairing, fits)["least squares"][0]
                tally["least squares r on the fitted trial itself"].append(own or 0.0)
            elif len(examples.truth) >= FEWEST_BEATS:
                for name, v in (("watch", examples.amplitudes), ("reference", examples.truth)):
                    tally[f"SD / mean of the {name}'s amplitude"].append(v.std() / v.mean())
                yield np.array(list(scores(watch, reference, pairing, fits).values()), float)
            tally["trials with enough beats"].append(len(examples.truth) >= FEWEST_BEATS)
        except InputError:
            tally["trials with enough beats"].append(0)


def main() -> None:
    tally: Tally = defaultdict(list)
    by_position: dict[str, list[Floats]] = defaultdict(list)
    by_person: dict[int, list[Floats]] = defaultdict(list)
    for person, path in enumerate(sorted(CAPNOBASE.glob("*.csv.gz"))):
        for index, position in enumerate(HEIGHTS_CM):
            seed = person * len(HEIGHTS_CM) + index
            for row in run_case(path, position, seed, tally):
                for rows in (by_position[position], by_position["all"], by_person[person]):
                    rows.append(row)
    if not by_person:
        raise SystemExit(f"no recordings in {CAPNOBASE}")
    print("CapnoBase degraded to a 20 Hz watch (simulated): mean r on trials not used for fitting")
    print(f"beat by beat (trend over {TREND_BEATS} beats)")
    names = ("every beat", "kept beats", "least squares", "ridge")
    print(f"{'arm':<6}{'trials':>7}" + "".join(f"{name:>16}" for name in names))
    for position in (*HEIGHTS_CM, "all"):
        rows = by_position[position]
        cells = (f"{beat:.2f} ({trend:.2f})" for beat, trend in np.mean(rows, axis=0))
        print(f"{position:<6}{len(rows):>7}" + "".join(f"{cell:>16}" for cell in cells))
    for name in names[2:]:
        column = names.index(name)
        gains = np.array([np.mean(r, axis=0)[[1, column], 0] @ (-1, 1) for r in by_person.values()])
        print(
            f"{name}: gain over kept beats {gains.mean():+.3f}, standard error "
            f"{gains.std(ddof=1) / np.sqrt(len(gains)):.3f}; better for {np.sum(gains > 0)} of "
            f"{len(gains)} people"
        )
    for name, values in tally.items():
        print(f"{name}: mean {np.mean(values):.3f} of {len(values)}")


if __name__ == "__main__":
    main()
