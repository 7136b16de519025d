"""Variability from the pulse against the ECG's beats: python -m benchmarks.hrv_capnobase [FOLDER].

The folder holds NAME.csv.gz and NAME.beats.csv, by default from CapnoBase (Karlen et al., 2013).
"""

import sys
from pathlib import Path

import numpy as np

from rppg.variability import analyze_hrv
from tests.support.needs import RECORDINGS

NAMES = ("sdnn_ms", "rmssd_ms", "lf_ms2", "hf_ms2")


def hrv(path, **options):
    result = analyze_hrv(path, **options)
    return np.array([getattr(result, name) for name in (*NAMES, "missing_share")], float)


def main() -> None:
    folder = Path(sys.argv[1]) if len(sys.argv) > 1 else RECORDINGS / "capnobase"
    print(f"pulse/ECG: {NAMES}, missing share")
    rows = []
    for reference in sorted(folder.glob("*.beats.csv")):
        name = reference.name.removesuffix(".beats.csv")
        rows.append((hrv(folder / f"{name}.csv.gz"), hrv(reference), hrv(reference, correct=False)))
        pairs = zip(*rows[-1][:2], strict=True)
        print(name, *(f"{ours:8.2f}/{theirs:<8.2f}" for ours, theirs in pairs), flush=True)
    pulse, ecg, raw = np.transpose(rows, (1, 2, 0))
    for index, name in enumerate(NAMES):
        for title, truth in (("corrected", ecg[index]), ("uncorrected", raw[index])):
            errors = np.abs(pulse[index] - truth) * (1 if index < 2 else 100 / truth)
            errors[np.isnan(errors)] = np.inf  # a refusal counts against us
            print(
                f"{name}, ECG {title}: median error {np.median(errors):.1f}, worst "
                f"{errors.max():.1f} {'ms' if index < 2 else '%'}, {np.isinf(errors).sum()} refused"
            )


if __name__ == "__main__":
    main()
