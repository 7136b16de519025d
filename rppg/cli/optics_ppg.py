"""`rppg optics ppg`: a simulated worn sensor."""

import argparse
import json
from collections.abc import Iterable, Iterator
from contextlib import closing

import numpy as np

from rppg.cli import optics_shared as shared
from rppg.cli.printing import print_result
from rppg.errors import InputError
from rppg.sim.heart import Heart
from rppg.sim.optics.absorbers import check_wavelength
from rppg.sim.optics.medium import Ring, check_range
from rppg.sim.optics.ppg import Samples, Sensor
from rppg.sim.optics.probe import Probe

_GREEN_NM = (495, 570)
_PLOTTED_S = 6.0
_LIMITS = {"duration": (0.1, 86_400), "rate": (1, 10_000), "bpm": (10, 400), "noise": (0, 1)}


def run(args: argparse.Namespace) -> int:
    _check(args)
    skin, heart = (
        shared.skin_of(args),
        Heart(args.bpm, variability=args.variability, seed=args.seed),
    )
    movement = shared.given(motion=args.motion, gap_cm=args.gap, lift_cm=args.lift)
    probe = Probe(ring=Ring(*args.ring), film=args.film, **movement)
    with closing(shared.Progress(args.photons * (1 if probe.film else 2))) as progress:
        sensor = Sensor(
            skin, probe, args.wavelength, shared.effort_of(args, args.photons, progress)
        )
    if not sensor.light.value:
        raise InputError("no photon reached the detector: move --ring in, or raise --photons")

    def record(duration_s: float) -> Iterator[Samples]:
        return sensor.record(heart, duration_s, rate_hz=args.rate, noise=args.noise)

    colour = "green" if _GREEN_NM[0] <= args.wavelength <= _GREEN_NM[1] else "ppg"
    beats_s: list[float] = []
    rows = _rows(record(args.duration), args.rate, beats_s)
    shared.write_table(args.out, ("time_s", colour, "red", "gap_cm", "beat"), rows)
    if args.beats:
        intervals_s = [None, *np.diff(beats_s).tolist()]
        shared.write_table(
            args.beats, ("time_s", "interval_s"), zip(beats_s, intervals_s, strict=False)
        )
    if args.plot:
        from rppg.cli.optics_plots import plot_samples

        plot_samples(args.plot, list(record(min(args.duration, _PLOTTED_S))), args.wavelength)
    if args.out:
        _summarise(args, sensor, len(beats_s), heart.mean_bpm(0, args.duration))
    return 0


def _check(args: argparse.Namespace) -> None:
    if args.json and not args.out:
        raise InputError("--json and the table would both go to standard output: add --out FILE")
    if args.lift is not None and args.motion in (None, "none"):
        raise InputError("--lift is the size of a motion: add --motion slow, fast or tap")
    for name, limits in _LIMITS.items():
        check_range(f"--{name}", getattr(args, name), *limits)
    check_wavelength(args.wavelength)
    shared.check_files(args)


def _rows(blocks: Iterable[Samples], rate_hz: float, beats_s: list[float]) -> Iterator[shared.Row]:
    """Also adds the true beats to `beats_s`."""
    for block in blocks:
        beats_s += block.beats_s.tolist()
        is_beat = np.isin(np.rint(block.times_s * rate_hz), np.rint(block.beats_s * rate_hz))
        columns = [
            block.times_s,
            block.pulse,
            block.red,
            block.gaps_cm,
            is_beat,
        ]
        yield from np.column_stack(columns).tolist()


def _summarise(args: argparse.Namespace, sensor: Sensor, beats: int, bpm: float | None) -> None:
    light, strength, artifact = sensor.light, sensor.strength, sensor.artifact
    if args.json:
        summary = {
            "duration_s": args.duration,
            "beats": beats,
            "mean_bpm": bpm,
            "light": light.value,
            "light_error": light.error,
            "pulse_strength": strength,
            "artifact": artifact,
        }
        print_result(json.dumps(summary))
        return
    moved = f", the motion by {artifact:+.1%}" if artifact else ""
    print_result(
        f"{args.out}: {args.duration:g} s, {beats} beats at {bpm:.1f} bpm\n"
        f"The detector gets {light.value:.3g} of the light at {args.wavelength:g} nm. "
        f"The pulse changes that by {strength:.3%}{moved}."
    )
