"""The drawn subject in each Monk tone, with the pulse that the skin model gives that tone."""

from benchmarks.night_accuracy import DURATION_S, FIRST_POINT_S
from rppg.sim import Camera, Heart, Looks, SyntheticSubject
from tests.support.watching import errors_bpm, watch

RATES_BPM = (58, 76, 104)


def main() -> None:
    print("tone  coverage %  worst error, bpm")
    for tone in range(1, 11):
        errors, points = [], 0
        for seed, bpm in enumerate(RATES_BPM):
            heart = Heart(bpm, seed=seed)
            subject = SyntheticSubject(
                heart=heart, looks=Looks(tone=tone), camera=Camera(noise=2), seed=seed
            )
            readings = watch(subject.frames(DURATION_S))[FIRST_POINT_S - 1 :]
            points += len(readings)
            errors.extend(errors_bpm(readings, heart))
        worst = f"{max(map(abs, errors)):.1f}" if errors else "-"
        print(f"{tone:4}  {100 * len(errors) / points:10.0f}  {worst:>16}", flush=True)


if __name__ == "__main__":
    main()
