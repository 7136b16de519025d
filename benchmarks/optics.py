"""Photon transport: agreement with the reference cases, speed, and the cost of a minute of pulse.

The wall-clock figures need two idle cores.
"""

import argparse
import math
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from rppg.sim.optics.batches import Effort
from rppg.sim.optics.medium import Ring
from rppg.sim.optics.paths import trace_paths
from rppg.sim.optics.skin import Skin
from rppg.sim.optics.transport import simulate
from tests.sim.optics.cases import REFERENCES, RING_CM, THREE, THREE_MCI, share

REPEATS = 5
"""The fastest counts: whatever else runs can only slow a measurement."""


def agreement(photons: int) -> None:
    for name, (medium, expected) in REFERENCES.items():
        totals = simulate(medium, Effort(photons), edges_cm=RING_CM)
        for what, value in expected.items():
            found = share(totals, what)
            print(
                f"{name:5} {what:19} {found.value:.5f} +- {found.error:.5f}, "
                f"reference {value:.5f}, {(found.value - value) / found.error:+.1f} standard errors"
            )
        parts = (totals.specular, totals.diffuse_reflectance, totals.absorbed, totals.transmittance)
        print(f"{name:5} all the light, less 1: {sum(part.value for part in parts) - 1:+.0e}")


def reweighting(photons: int) -> None:
    """One tracing of light skin in green, against a direct run of each other skin."""
    paths = trace_paths(Skin().medium(540), Effort(photons, seed=1)).on(Ring())
    print(f"as traced        {paths.light().value:.3e}")
    for name, skin in (
        ("darker", Skin(melanin=0.11)),
        ("less oxygen", Skin(saturation=0.0)),
        ("the zhou preset", Skin(preset="zhou")),
    ):
        found = paths.absorbing(skin.mua_per_cm(540)).light()
        (direct,) = simulate(skin.medium(540), Effort(photons, seed=2), edges_cm=RING_CM).radial
        apart = (found.value - direct.value) / math.hypot(found.error, direct.error)
        print(
            f"{name:16} {found.value:.3e} re-weighted, {direct.value:.3e} direct, "
            f"{apart:+.1f} standard errors"
        )


def timed(photons: int, threads: int) -> tuple[float, float]:
    """CPU and wall seconds."""
    cpu_s, wall_s = time.process_time(), time.perf_counter()
    simulate(THREE, Effort(photons, threads=threads), edges_cm=RING_CM)
    return time.process_time() - cpu_s, time.perf_counter() - wall_s


def cpu_s_of(command: list[object], folder: str | None = None) -> float:
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run(list(map(str, command)), cwd=folder, check=True, capture_output=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def mcml_cpu_s(program: Path, photons: int) -> float:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "three.mci").write_text(THREE_MCI.replace("2000", str(photons)))
        return cpu_s_of([program.resolve(), "three.mci"], folder)


def speed(photons: int, mcml: Path | None) -> None:
    timed(1, 1)  # compiles
    rounds = [
        (*timed(photons, 1), *timed(photons, 2), mcml_cpu_s(mcml, photons) if mcml else 0.0)
        for _ in range(REPEATS)
    ]
    cpu_s, wall_s, both_cpu_s, both_wall_s, mcml_s = map(min, zip(*rounds, strict=True))
    print(f"one thread:  {photons / cpu_s:,.0f} photons a CPU second")
    print(f"two threads: {photons / both_cpu_s:,.0f} photons a CPU second")
    print(
        f"two threads: {photons / both_wall_s:,.0f} a second by the clock, "
        f"{wall_s / both_wall_s:.2f} times one thread, on {both_cpu_s / both_wall_s:.2f} cores"
    )
    if mcml:
        print(
            f"MCML: {photons / mcml_s:,.0f} photons a CPU second; {mcml_s / cpu_s:.2f} times slower"
        )


def minute_of_pulse() -> None:
    start_s = time.perf_counter()
    cpu_s = cpu_s_of([sys.executable, "-m", "rppg", "optics", "ppg", "--motion", "slow"])
    wall_s = time.perf_counter() - start_s
    print(f"a minute with a moving gap: {wall_s:.1f} s, {cpu_s:.1f} s of CPU")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--photons", type=int, default=500_000)
    parser.add_argument("--mcml", type=Path, metavar="PROGRAM", help="a build of MCML to time too")
    parser.add_argument("--speed", action="store_true", help="leave out the agreement")
    args = parser.parse_args()
    if not args.speed:
        agreement(args.photons)
        reweighting(args.photons)
    speed(args.photons, args.mcml)
    minute_of_pulse()


if __name__ == "__main__":
    main()
