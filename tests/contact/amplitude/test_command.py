"""`rppg amplitude`, its regression and its file of corrections."""

import csv
import json
import os
import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

from rppg.cli import main
from rppg.contact.amplitude import regression
from rppg.contact.amplitude.models import Entry, load_entry, save_entry
from rppg.errors import InputError, OutputError
from rppg.sim import Heart

VERSION_1 = Path(__file__).with_name("version1.json")
PLAIN = regression.Correction(False, 1.0, 0.0, (0.0,) * 9)
TIMES_S = np.arange(120 * 20) / 20


def write_wave(path, values):
    rows = np.column_stack([TIMES_S, values])
    np.savetxt(path, rows, fmt="%.4f", delimiter=",", header="time_s,ppg", comments="")
    return path


def write_pair(folder, seed):
    """A watch whose pulse shrinks as it is smeared, so that its shape tells the loss."""
    heart = Heart(66, seed=seed)

    def pulse(times_s):
        return heart.wave(times_s) * (1 + 0.06 * np.sin(times_s / 2.3 + seed))

    lags_s = 0.09 + 0.06 * np.sin(TIMES_S / 3.1)
    smeared = np.mean([pulse(TIMES_S + 1 + k * lags_s) for k in (-1, 0, 1)], axis=0)
    return (
        write_wave(folder / f"watch{seed}.csv", 9000 - 200 * smeared),
        write_wave(folder / f"ear{seed}.csv", pulse(TIMES_S + 8.5)),
    )


@pytest.fixture
def result(capsys):
    def run(*words):
        assert main(["amplitude", *map(str, words), "--json"]) == 0
        return json.loads(capsys.readouterr().out, parse_constant=pytest.fail)

    return run


@pytest.fixture
def model(tmp_path):
    return Path(shutil.copy(VERSION_1, tmp_path / "model.json"))


def test_a_fit_corrects_another_recording_and_keeps_other_entries(tmp_path, result, model):
    names = ("--model", model, "--person", "child", "--position", "level")
    fitted = result("fit", *write_pair(tmp_path, 1), *names)
    assert fitted["offset_s"] == pytest.approx(7.5, abs=0.1)
    assert (fitted["inverted"], fitted["replaced"]) == (True, False)
    watch, ear = write_pair(tmp_path, 2)
    applied = result("apply", watch, "--reference", ear, *names)
    assert applied["r_before"] < 0.6
    assert applied["r_after"] > 0.85
    assert result("fit", watch, ear, *names)["replaced"]
    rows = json.loads(model.read_text())["corrections"]
    assert rows[:-1] == json.loads(VERSION_1.read_text())["corrections"]


def test_a_version_1_file_means_what_it_did(tmp_path, result):
    wave = write_wave(tmp_path / "tone.csv", 100 * np.sin(2 * np.pi * 1.25 * TIMES_S))
    result("apply", wave, "--model", VERSION_1, "--position", "Level", "--out", tmp_path / "o.csv")
    slopes = np.diff(-100 * np.cos(2 * np.pi * 1.25 * 0.05 * np.arange(10))) / 0.05
    expected = (200 + slopes @ np.arange(1, 10) / 100) / 200 + 0.25
    rows = list(csv.DictReader((tmp_path / "o.csv").read_text().splitlines()))
    assert [float(row["corrected"]) for row in rows[5:100]] == pytest.approx([expected] * 95, 0.02)


def test_measuring_is_the_default_and_silence_has_a_reason(tmp_path, result, capsys):
    wave = write_wave(tmp_path / "w.csv", 5 * np.sin(2 * np.pi * 1.5 * TIMES_S))
    assert result(wave) == result("measure", wave)
    assert result(wave)["median_amplitude"] == pytest.approx(10, rel=0.02)
    assert main(["amplitude", str(write_wave(wave, TIMES_S * 0))]) == 0
    assert "none: no clear pulse" in capsys.readouterr().out


def test_bad_requests_touch_nothing(tmp_path, model, capsys):
    watch, ear = write_pair(tmp_path, 1)
    flat = write_wave(tmp_path / "flat.csv", TIMES_S * 0)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    names = ["--model", model, "--person", "adult", "--position", "level"]
    for words, message in [
        ([watch, "--out", watch], "would overwrite"),
        (["fit", watch, flat, *names], "reference has only 0 clear beats"),
        (["fit", watch, ear, *names, "--offset", "500"], "do not line up"),
        (["apply", watch, "--model", model], "several corrections"),
        (["apply", watch, "--model", model, "--person", "child"], "no such correction"),
        (["apply", watch, *names, "--offset", "0"], "add --reference"),
    ]:
        assert main(["amplitude", *map(str, words)]) == 2
        assert message in capsys.readouterr().err
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_the_reported_correlation_is_not_from_the_fitted_beats():
    random = np.random.default_rng(0)
    fitted, unseen = [], []
    for _ in range(10):
        amplitudes, truth = random.normal(1, 0.1, (2, 40))
        slopes = np.column_stack([amplitudes, random.normal(0, 0.1, (40, 8))])
        examples = regression.Examples(amplitudes, slopes, truth, False)
        correction = regression.fit(examples, [0.0])
        fitted.append(regression.correlation(correction.apply(amplitudes, slopes), truth))
        unseen.append(regression.correlation(regression.held_out(examples), truth))
    assert np.mean(unseen) < 0.1 < 0.35 < np.mean(fitted)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"version": 1', '"version": 2', "update rppg"),
        ('"version": 1', '"version": true', "lacks a version"),
        ("rppg-amplitude", "other", "not a file of corrections"),
        ("200.0", "0", "scale"),
        ("0.25", "NaN", "intercept"),
        ("0.01, ", "", "9 numbers"),
        ("false", '"false"', "inverted"),
        ("]\n}", "", "not JSON"),
    ],
)
def test_a_file_that_is_not_understood_is_left_alone(model, old, new, message):
    model.write_text(text := model.read_text().replace(old, new))
    with pytest.raises(InputError, match=message):
        load_entry(model, "adult", "level")
    with pytest.raises(InputError, match=message):
        save_entry(model, Entry("child", "level", PLAIN), {})
    assert (model.read_text(), list(model.parent.iterdir())) == (text, [model])


def test_a_full_disk_leaves_the_old_file(model, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OutputError, match="No space"):
        save_entry(model, Entry("child", "level", PLAIN), {})
    assert model.read_bytes() == VERSION_1.read_bytes()
    assert list(model.parent.iterdir()) == [model]


def test_fits_at_the_same_time_all_arrive(model):
    entries = [Entry("child", position, PLAIN) for position in "abcd"]
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda entry: save_entry(model, entry, {}), entries))
    assert [load_entry(model, "child", position) for position in "abcd"] == entries
