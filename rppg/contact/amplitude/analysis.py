"""Measuring, fitting and applying, each from files in one call."""

from dataclasses import dataclass
from pathlib import Path

from rppg.contact.amplitude import models, regression, results
from rppg.contact.amplitude.pairing import pair_beats
from rppg.contact.amplitude.pulses import Pulses, find_pulses
from rppg.contact.amplitude.wave import read_wave
from rppg.contact.sources import is_live, open_contact
from rppg.errors import InputError


@dataclass(frozen=True, slots=True)
class WaveFile:
    """A recording, with the options of `open_contact`."""

    path: str
    rate_hz: float | None = None
    columns: str | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class Amplitudes:
    figures: dict[str, object]
    rows: list[results.Row]
    files: tuple[Path, ...]
    """All that the waves were read from."""


def measure(recording: WaveFile) -> Amplitudes:
    pulses, files = _read(recording)
    rows = results.rows_of(pulses, None)
    return Amplitudes(figures=results.summary(pulses), rows=rows, files=files)


def fit(
    recording: WaveFile,
    reference: WaveFile,
    model: Path,
    *,
    person: str,
    position: str,
    offset_s: float | None = None,
) -> dict[str, object]:
    """Learn a correction, add it to `model`, and return its figures. No offset means estimate."""
    models.check_addable(model)
    (watch, _), (truth, _) = _read(recording), _read(reference)
    pairing = pair_beats(watch.times_s, truth.times_s, offset_s)
    examples = regression.Examples.of(watch, truth, pairing)
    entry = models.Entry(person, position, regression.fit(examples))
    agreement = results.agreement(pairing, examples, regression.held_out(examples))
    notes = {name: agreement[name] for name in ("paired_beats", "r_before", "r_after")}
    replaced = models.save_entry(model, entry, notes)
    saved = {"person": person, "position": position, "model": str(model), "replaced": replaced}
    return {**results.summary(watch), **saved, **agreement}


def apply(
    recording: WaveFile,
    entry: models.Entry,
    reference: WaveFile | None = None,
    offset_s: float | None = None,
) -> Amplitudes:
    """Correct a recording, and test the correction if there is a simultaneous reference."""
    correction = entry.correction
    watch, files = _read(recording, correction.inverted)
    figures = {**results.summary(watch), "person": entry.person, "position": entry.position}
    figures |= results.corrected_summary(watch, correction)
    if reference:
        truth, its_files = _read(reference)
        files += its_files
        pairing = pair_beats(watch.times_s, truth.times_s, offset_s)
        examples = regression.Examples.of(watch, truth, pairing)
        corrected = correction.apply(examples.amplitudes, examples.slopes)
        figures |= results.agreement(pairing, examples, corrected)
    return Amplitudes(figures=figures, rows=results.rows_of(watch, correction), files=files)


def _read(wave: WaveFile, inverted: bool | None = None) -> tuple[Pulses, tuple[Path, ...]]:
    if is_live(wave.path):
        raise InputError(f"{wave.path} is live, and amplitude needs a whole recording; give a file")
    with open_contact(wave.path, rate_hz=wave.rate_hz, columns=wave.columns) as source:
        return find_pulses(*read_wave(source), inverted=inverted), (Path(wave.path), *source.files)
