"""Accuracy against bit rate: uncompressed frames of a real face, encoded again. Needs ffmpeg.

python -m benchmarks.bit_rate FRAMES/ REFERENCE.csv --chart docs/images/bit-rate.png
"""

import argparse
import json
import subprocess
import tempfile
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np

import rppg
from rppg.capture.recordings.folder import read_timestamps

KBITS_PER_S = (125, 250, 500, 1000, 2000, 4000, 8000)
WRONG_BPM = 5.0
# As a camera encodes: in one quick pass, with a key frame every 2 s.
ENCODER = ("-c:v", "libx264", "-preset", "veryfast", "-g", "60", "-pix_fmt", "yuv420p")


@dataclass(frozen=True)
class Score:
    kbits_per_s: float | None
    """What the encoder really used; None for the frames themselves."""
    right: int
    wrong: int
    seconds: int
    mean_error_bpm: float | None


def encode(frames: Path, folder: Path) -> tuple[list[Path], float]:
    """The videos, at the frames' mean rate, and their length in seconds."""
    count = len(list(frames.glob("*.png")))
    duration_s = float(read_timestamps(frames / "timestamps.txt", count)[-1])
    command = ["ffmpeg", "-v", "error", "-nostdin", "-y", "-threads", "1"]
    command += ["-framerate", f"{(count - 1) / duration_s:.3f}", "-i", str(frames / "%d.png")]
    videos = [folder / f"{rate}.mp4" for rate in KBITS_PER_S]
    for rate, video in zip(KBITS_PER_S, videos, strict=True):
        command += [*ENCODER, "-b:v", f"{rate}k", "-threads", "1", str(video)]
    subprocess.run(command, check=True)
    return videos, duration_s


def score(path: Path, truth: dict[float, float], kbits_per_s: float | None) -> Score:
    readings = rppg.analyze(path).readings
    errors = np.abs([r.bpm - truth[r.time_s] for r in readings if r.bpm and r.time_s in truth])
    wrong = int(np.sum(errors > WRONG_BPM))
    mean = float(errors.mean()) if len(errors) else None
    result = Score(kbits_per_s, len(errors) - wrong, wrong, len(truth), mean)
    print(json.dumps(asdict(result)), flush=True)
    return result


def draw(scores: list[Score], path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7.2, 4.4), layout="constrained")
    shares, errors = figure.subplots(2, sharex=True, height_ratios=(3, 2))
    places = range(len(scores))
    right = [100 * each.right / each.seconds for each in scores]
    wrong = [100 * each.wrong / each.seconds for each in scores]
    shares.bar(places, [100] * len(scores), color="#e4e4e4", label="no rate")
    shares.bar(places, right, color="#0072b2", label=f"within {WRONG_BPM:g} bpm")
    shares.bar(places, wrong, bottom=right, color="#d55e00", label="wrong")
    shares.set(ylabel="% of seconds", ylim=(0, 100))
    figure.legend(loc="outside upper center", ncols=3, frameon=False)
    bars = errors.bar(places, [each.mean_error_bpm or 0 for each in scores], color="#555555")
    means = [each.mean_error_bpm for each in scores]
    errors.bar_label(bars, ["no rate" if mean is None else f"{mean:.1f}" for mean in means])
    errors.set(ylabel="mean error, bpm", xlabel="H.264 at 640x480, kbit/s")
    errors.margins(y=0.25)
    rates = [each.kbits_per_s for each in scores]
    errors.set_xticks(places, [f"{rate:,.0f}" if rate else "original" for rate in rates])
    for axes in (shares, errors):
        axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(path, dpi=100)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("frames", type=Path, help="0.png, 1.png... and timestamps.txt")
    parser.add_argument("reference", type=Path, help="time_s,bpm at whole seconds")
    parser.add_argument("--chart", type=Path)
    args = parser.parse_args()
    truth = dict(np.loadtxt(args.reference, delimiter=",", skiprows=1).tolist())
    with tempfile.TemporaryDirectory() as folder:
        videos, duration_s = encode(args.frames, Path(folder))
        scores = [score(v, truth, v.stat().st_size * 8 / 1000 / duration_s) for v in videos]
    scores.append(score(args.frames, truth, None))
    if args.chart:
        draw(scores, args.chart)


if __name__ == "__main__":
    main()
