"""Score your own copy of UBFC-rPPG or PURE: python -m benchmarks.datasets FOLDER...

Recordings are found at any depth, and nothing is written beside them:

    UBFC-rPPG 1   NAME/vid.avi and NAME/gtdump.xmp          (Bobbia et al., 2017)
    UBFC-rPPG 2   NAME/vid.avi and NAME/ground_truth.txt
    PURE          NAME.json beside NAME/Image<ns>.png       (Stricker et al., 2014)

The reference has a point each second from 12 s on. It is the mean rate of the finger's beats over
the 10 s before, kept only where the spectral peak of the same wave agrees within 6 %. UBFC-rPPG 2
has a sample of the wave for each frame, and is timed by the video's stated frame rate, which is
not always the true one. With --oximeter the reference is the rate that the oximeter displayed, on
its own clock.

Coverage is the share of reference points with a rate. Wrong is the share of those rates that are
off by more than the greater of 5 bpm and 10 %. The last row pools all points, and gives the median
time to the first rate, in which a recording that never had one counts as the slowest.
"""

import argparse
import json
import math
import re
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np
from scipy import signal

import rppg
from rppg.comparison.opening import read_reference
from rppg.comparison.pairing import pair
from rppg.comparison.sources import open_readings, open_reference

FIRST_POINT_S = 12
WINDOW_S = 10
BAND_HZ = (0.7, 3.2)
AGREEMENT = 0.06
LONGEST_WAIT_S = 2.0
"""A window with a longer wait for a beat has a hole in it."""
WRONG_BPM, WRONG_SHARE = 5.0, 0.1
_GRID_HZ = 120
_VIDEOS = (".avi", ".mp4", ".mkv", ".mov")
_ROW = "{:<24}{:>7}{:>12}{:>9}{:>17}{:>17}{:>15}"
_HEADINGS = (
    "points",
    "coverage %",
    "wrong %",
    "wrong, of all %",
    "mean error, bpm",
    "first rate, s",
)


@dataclass(frozen=True)
class Recording:
    name: str
    pictures: Path
    """A video, or PURE's folder of frames."""
    truth: Path


@dataclass(frozen=True)
class Score:
    points: int
    errors_bpm: np.ndarray
    """One for each point at which a rate was shown."""
    wrong: int
    first_rate_s: float


def find(folder: Path) -> list[Recording]:
    found = []
    for truth in sorted(folder.resolve().rglob("*")):
        if truth.name in ("ground_truth.txt", "gtdump.xmp"):
            videos = [each for end in _VIDEOS for each in sorted(truth.parent.glob(f"[!.]*{end}"))]
            if not videos:
                raise rppg.InputError(f"{truth} has no video beside it; unpack the whole set")
            found.append(Recording(truth.parent.name, videos[0], truth))
        elif truth.suffix == ".json" and any(truth.with_suffix("").glob("Image*.png")):
            found.append(Recording(truth.stem, truth.with_suffix(""), truth))
    if not found:
        raise rppg.InputError(f"{folder} holds neither UBFC-rPPG nor PURE; --help has the layouts")
    return found


def measured(pictures: Path) -> rppg.Analysis:
    if pictures.is_file():
        return rppg.analyze(pictures)
    frames = _stamped(pictures)
    with tempfile.TemporaryDirectory() as scratch:  # the times go beside links to the frames
        for path in frames.values():
            Path(scratch, path.name).symlink_to(path)
        start_ns = min(frames)
        times = "".join(f"{(stamp_ns - start_ns) / 1e9}\n" for stamp_ns in sorted(frames))
        Path(scratch, "timestamps.txt").write_text(f"time_s\n{times}")
        return rppg.analyze(scratch)


def _stamped(folder: Path) -> dict[int, Path]:
    names = ((re.fullmatch(r"Image(\d+)\.png", path.name), path) for path in folder.iterdir())
    return {int(match[1]): path for match, path in names if match}


def finger_wave(recording: Recording) -> tuple[np.ndarray, np.ndarray]:
    """Times on the video's clock, and the wave."""
    if recording.truth.suffix == ".xmp":
        table = np.loadtxt(recording.truth, delimiter=",", ndmin=2)
        return table[:, 0] / 1000, table[:, 3]
    if recording.truth.suffix == ".txt":  # a sample for each frame
        wave = np.loadtxt(recording.truth, ndmin=2)[0]
        return np.arange(len(wave)) / _frame_rate(recording.pictures), wave
    packets = json.loads(recording.truth.read_text())["/FullPackage"]
    start_ns = min(_stamped(recording.pictures))
    rows = [((int(p["Timestamp"]) - start_ns) / 1e9, p["Value"]["waveform"]) for p in packets]
    return tuple(np.array(rows, float).T)


def _frame_rate(video: Path) -> float:
    capture = cv2.VideoCapture(str(video))
    fps = capture.get(cv2.CAP_PROP_FPS)
    capture.release()
    if not fps > 0:
        raise rppg.InputError(f"{video} is not a video with a frame rate; copy it again")
    return fps


def rates_of_wave(times_s: np.ndarray, wave: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Two plain methods that share nothing with rppg's own. NaN where they disagree."""
    seconds = np.arange(FIRST_POINT_S, math.floor(times_s[-1]))
    if not len(seconds):
        return seconds, np.empty(0)
    even = np.interp(np.arange(0, times_s[-1], 1 / _GRID_HZ), times_s, wave)
    band = signal.butter(2, BAND_HZ, "bandpass", fs=_GRID_HZ, output="sos")
    pulse = signal.sosfiltfilt(band, even - even[0])
    windows = [pulse[(end - WINDOW_S) * _GRID_HZ : end * _GRID_HZ] for end in seconds]
    hz, power = signal.periodogram(windows, _GRID_HZ, ("tukey", 0.5), nfft=1 << 15)
    spectral_bpm = 60 * hz[np.argmax(np.where(hz >= BAND_HZ[0], power, 0), axis=1)]
    # Two thirds of a short interval keep a beat's second hump from counting as a beat.
    apart_s = 2 / 3 * 60 / max(np.percentile(spectral_bpm, 90), 60 * BAND_HZ[0])
    least = np.median(np.abs(pulse)) / 2
    beats_s = signal.find_peaks(pulse, distance=apart_s * _GRID_HZ, prominence=least)[0] / _GRID_HZ
    counted_bpm = np.array([_counted_bpm(beats_s, end) for end in seconds])
    agree = np.abs(counted_bpm - spectral_bpm) <= AGREEMENT * counted_bpm
    return seconds, np.where(agree, counted_bpm, np.nan)


def _counted_bpm(beats_s: np.ndarray, end_s: float) -> float:
    first, last = np.searchsorted(beats_s, (end_s - WINDOW_S, end_s))
    waits_s = np.diff(np.r_[end_s - WINDOW_S, beats_s[first:last], end_s])
    return 60 / waits_s[1:-1].mean() if waits_s.max() <= LONGEST_WAIT_S else math.nan


def reference(recording: Recording, *, oximeter: bool) -> tuple[np.ndarray, np.ndarray]:
    if oximeter:
        times_s, bpm = read_reference(recording.truth).rates(0.0)
        seconds = np.arange(FIRST_POINT_S, math.floor(times_s[-1]))
        return seconds, np.interp(seconds, times_s, bpm, left=np.nan)
    try:
        return rates_of_wave(*finger_wave(recording))
    except (OSError, ValueError, LookupError, TypeError) as error:
        raise rppg.InputError(f"{recording.truth} has no usable pulse wave ({error})") from None


def score(analysis: rppg.Analysis, seconds: np.ndarray, bpm: np.ndarray) -> Score:
    """A point after the last reading counts as one with no rate."""
    known = np.isfinite(bpm)
    first_s = analysis.summary.first_rate_s
    errors_bpm, wrong = np.empty(0), 0
    if first_s is not None and (seconds[known] <= analysis.summary.duration_s).any():
        pairs = pair(open_readings(analysis, None), open_reference((seconds, bpm))).pairs
        errors_bpm = np.abs(pairs.ours - pairs.truth)
        wrong = int(np.sum(errors_bpm > np.maximum(WRONG_BPM, WRONG_SHARE * pairs.truth)))
    shown_bpm = errors_bpm[np.isfinite(errors_bpm)]
    return Score(int(known.sum()), shown_bpm, wrong, math.inf if first_s is None else first_s)


def figures(scores: list[Score]) -> dict[str, float | None]:
    points, wrong = sum(each.points for each in scores), sum(each.wrong for each in scores)
    errors_bpm = np.concatenate([each.errors_bpm for each in scores])
    first_s = float(np.median([each.first_rate_s for each in scores]))
    shown = len(errors_bpm)
    return {
        "points": points,
        "coverage_pct": 100 * shown / points if points else None,
        "wrong_pct": 100 * wrong / shown if shown else None,
        "wrong_all_pct": 100 * wrong / points if points else None,
        "mean_error_bpm": float(errors_bpm.mean()) if shown else None,
        "first_rate_s": first_s if math.isfinite(first_s) else None,
    }


def _row(name: str, scores: list[Score]) -> str:
    values = zip(figures(scores).values(), (0, 1, 1, 1, 2, 1), strict=True)
    return _ROW.format(name, *("-" if v is None else f"{v:.{digits}f}" for v, digits in values))


def main(words: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folders", nargs="+", type=Path, metavar="FOLDER")
    parser.add_argument("--oximeter", action="store_true", help="score against the displayed rate")
    args = parser.parse_args(words)
    try:
        recordings = dict.fromkeys(each for folder in args.folders for each in find(folder))
        # All of them first, so that a bad file costs no hour of video.
        references = [reference(each, oximeter=args.oximeter) for each in recordings]
        print(_ROW.format("recording", *_HEADINGS))
        scores = []
        for recording, (seconds, bpm) in zip(recordings, references, strict=True):
            scores.append(score(measured(recording.pictures), seconds, bpm))
            print(_row(recording.name, scores[-1:]), flush=True)
    except rppg.RppgError as error:
        sys.exit(f"error: {error}")
    print(_row(f"all {len(scores)}", scores))


if __name__ == "__main__":
    main()
