"""`benchmarks.datasets`, on tiny made-up copies of UBFC-rPPG and PURE."""

import json

import cv2
import numpy as np
import pytest

from benchmarks import datasets
from rppg.analysis import Analysis
from rppg.readings import Update
from rppg.results.summary import Tally
from rppg.sim import Camera, Heart, SyntheticSubject
from tests.support.runs import measuring, silent

FPS, SECONDS, BPM = 15, 17, 78
DISPLAYED_BPM = 100
"""The oximeter's own figure, made wrong so that it cannot pass for the wave's."""
START_NS = 1_392_643_993_642_815_000


def wave(times_s, bpm=BPM):
    return np.round(50 + 40 * Heart(bpm, variability=0).wave(times_s))


@pytest.fixture(scope="module")
def copies(tmp_path_factory):
    root = tmp_path_factory.mktemp("sets")
    first, second, pure = root / "DATASET_1/5-gt", root / "DATASET_2/subject1", root / "01-01/01-01"
    for folder in (first, second, pure):
        folder.mkdir(parents=True)
    camera = Camera(size=(128, 96), fps=FPS, noise=1)
    subject = SyntheticSubject(heart=Heart(BPM, variability=0), camera=camera, pulse_strength=0.01)
    frames = list(subject.frames(SECONDS))
    for folder in (first, second):
        lossless = cv2.VideoWriter.fourcc(*"FFV1")
        video = cv2.VideoWriter(str(folder / "vid.avi"), lossless, FPS, camera.size)
        for frame in frames:
            video.write(frame.image)
        video.release()

    finger_s = np.arange(60 * SECONDS) / 60
    rows = np.broadcast_arrays(1000 * finger_s, DISPLAYED_BPM, 98, wave(finger_s))
    np.savetxt(first / "gtdump.xmp", np.transpose(rows), "%d", ",")
    frames_s = np.array([frame.time_s for frame in frames])
    np.savetxt(
        second / "ground_truth.txt", np.broadcast_arrays(wave(frames_s), DISPLAYED_BPM, frames_s)
    )

    stamps = [{"Timestamp": START_NS + round(1e9 * time_s)} for time_s in frames_s]
    for stamp, frame in zip(stamps, frames, strict=True):
        cv2.imwrite(str(pure / f"Image{stamp['Timestamp']}.png"), frame.image)
    packets = [
        {
            "Timestamp": START_NS + round(1e9 * time_s),
            "Value": {"pulseRate": DISPLAYED_BPM, "waveform": level},
        }
        for time_s, level in zip(finger_s, wave(finger_s), strict=True)
    ]
    pure.with_suffix(".json").write_text(json.dumps({"/FullPackage": packets, "/Image": stamps}))
    return root


def test_every_layout_is_scored_against_its_wave(copies, capsys):
    files = sorted(copies.rglob("*"))
    datasets.main([str(copies)])
    rows = [line.rsplit(maxsplit=6) for line in capsys.readouterr().out.splitlines()[1:]]
    assert [row[0] for row in rows] == ["01-01", "5-gt", "subject1", "all 3"]
    for _, points, coverage, wrong, _, error_bpm, first_s in rows:
        assert (int(points) >= 4, coverage, wrong) == (True, "100.0", "0.0")
        assert float(error_bpm) < 2
        assert 4 < float(first_s) <= 12
    assert sorted(copies.rglob("*")) == files


def test_the_oximeters_own_rate(copies):
    for recording in datasets.find(copies):
        seconds, bpm = datasets.reference(recording, oximeter=True)
        assert (seconds[0], set(bpm)) == (12, {DISPLAYED_BPM})


@pytest.mark.parametrize("bpm", [48, 150])
def test_a_finger_that_slips_out_gives_no_reference(bpm):
    times_s = np.arange(60 * 50) / 60
    seconds, rates = datasets.rates_of_wave(times_s, np.where(times_s < 30, wave(times_s, bpm), 50))
    assert rates[seconds <= 28] == pytest.approx(bpm, rel=0.01)
    assert np.isnan(rates[seconds >= 36]).all()


def test_the_figures_follow_their_definitions():
    def scored(readings, truth):
        tally = Tally()
        tally.add(Update(readings=readings))
        analysis = Analysis(readings=readings, beats=(), summary=tally.summary())
        return datasets.score(analysis, np.array([1.0, 2, 3, 4, 5, 9]), np.array(truth, float))

    readings = (silent(1), *map(measuring, (2, 3, 4, 5), (45, 109, 111, 70)))
    some = scored(readings, [70, 40, 100, 100, None, 70])
    never = scored((silent(1),), [70, 70, 70, 70, 70, None])
    assert list(datasets.figures([some]).values()) == pytest.approx([5, 60, 100 / 3, 20, 25 / 3, 2])
    assert list(datasets.figures([never]).values()) == [5, 0, None, 0, None, None]
    assert datasets.figures([some, never])["coverage_pct"] == 30


def test_an_unusable_copy_is_named(tmp_path):
    for name, cause in (("a", "neither"), ("gtdump.xmp", "no video"), ("vid.avi", "no usable")):
        (tmp_path / name).write_text("what")
        with pytest.raises(SystemExit, match=cause):
            datasets.main([str(tmp_path)])
