"""`rppg optics ppg`: a simulated worn sensor."""

import argparse
import json
from collections.abc import Iterator
from contextlib import closing

from rppg.cli import optics_shared as shared
from rppg.cli.printing import print_result
from rppg.errors import InputError
from rppg.report.plot import save
from rppg.sim.heart import Heart
from rppg.sim.optics import records
from rppg.sim.optics.absorbers import check_wavelength
from rppg.sim.optics.medium import Ring, check_range
from rppg.sim.optics.ppg import Samples, Sensor
from rppg.sim.optics.probe import Probe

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

    beats_s: list[float] = []
    rows = records.sample_rows(record(args.duration), args.rate, beats_s)
    shared.write_table(args.out, records.sample_columns(args.wavelength), rows)
    if args.beats:
        shared.write_table(args.beats, records.BEAT_COLUMNS, records.beat_rows(beats_s))
    if args.plot:
        from rppg.sim.optics.plots import samples_figure

        first_blocks = list(record(min(args.duration, _PLOTTED_S)))
        save(samples_figure(first_blocks, args.wavelength), args.plot)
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


def _summarise(args: argparse.Namespace, sensor: Sensor, beats: int, bpm: float | None) -> None:
    if args.json:
        summary = {"duration_s": args.duration, "beats": beats, "mean_bpm": bpm}
        print_result(json.dumps({**summary, **records.sensor_record(sensor)}))
        return
    light, strength, artifact = sensor.light, sensor.strength, sensor.artifact
    moved = f", the motion by {artifact:+.1%}" if artifact else ""
    print_result(
        f"{args.out}: {args.duration:g} s, {beats} beats at {bpm:.1f} bpm\n"
        f"The detector gets {light.value:.3g} of the light at {args.wavelength:g} nm. "
        f"The pulse changes that by {strength:.3%}{moved}."
    )
