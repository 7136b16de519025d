"""The .mci input format of Wang and Jacques' MCML, version 1."""

import logging
import re
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from rppg.arrays import Floats
from rppg.errors import InputError
from rppg.sim.optics.medium import Layer, Medium, check_index
from rppg.tables.text import Lines, TextFile

log = logging.getLogger(__name__)

# Far beyond any real file. They keep a slip of the finger from exhausting the memory.
_MAX_RUNS = _MAX_RINGS = 100_000
_MAX_LAYERS = 1000
_MAX_PHOTONS = 10**15
_MAX_STEP_CM = 1e12
_MIN_STEP_CM = 1e-12
_NUMBER = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_SHOWN_CHARS = 30


@dataclass(frozen=True, slots=True)
class Run:
    """One simulation of a file."""

    name: str
    """The file that MCML would write. Here it is only a label."""
    photons: int
    ring_width_cm: float
    rings: int
    medium: Medium

    @property
    def edges_cm(self) -> Floats:
        """The radii of the file's grid."""
        return self.ring_width_cm * np.arange(self.rings + 1, dtype=np.float64)


def _chunks(file: TextFile) -> Iterator[Lines]:
    """The decoder is shared with tables, whose advice does not fit here."""
    try:
        yield from file.chunks()
    except InputError as error:
        cause = str(error).rpartition(";")[0].replace("a text table", "text")
        raise InputError(f"{cause}; give the path of a plain-text .mci file") from error


class _Reader:
    """Gives the lines that hold data, and knows the number of the latest."""

    def __init__(self, file: TextFile) -> None:
        self.number = 0
        self._lines = (
            (number, words)
            for chunk in _chunks(file)
            for number, text in enumerate(chunk.texts, chunk.first)
            if (words := text.partition("#")[0].split())
        )
        self._name = file.name

    def has_more(self) -> bool:
        self.number, words = next(self._lines, (self.number, []))
        return bool(words)

    @contextmanager
    def line(self, what: str) -> Iterator[list[str]]:
        """The next line's words. A fault found in them gets the line's number."""
        self.number, words = next(self._lines, (self.number, []))
        if not words:
            end = f"ends after line {self.number}" if self.number else "is empty"
            raise InputError(f"{self._name} {end}: add {what}")
        try:
            yield words
        except InputError as error:
            raise InputError(f"{self._name}, line {self.number} ({what}): {error}") from None

    def count(self, what: str, most: int) -> int:
        with self.line(what) as words:
            return _whole(_numbers(words, 1)[0], most)

    def index(self, what: str) -> float:
        with self.line(what) as words:
            (n,) = _numbers(words, 1)
            check_index(n)
            return n


def read_mci(path: Path) -> list[Run]:
    """Every run of a file, checked before any is traced."""
    with closing(TextFile(path)) as file:
        reader = _Reader(file)
        with reader.line("the file version, 1.0") as words:
            if words[0].lower().startswith("mcmli2"):
                raise InputError("this is the format of MCML 2: write it in that of version 1")
            _numbers(words, 1)
        count = reader.count("the number of runs", _MAX_RUNS)
        runs = [_run(reader, f"run {number}") for number in range(1, count + 1)]
        if reader.has_more():  # people do park runs there, and MCML lets them
            log.warning(
                "%s: line %d and what follows are not read, as the number of runs is %d",
                *(path, reader.number, count),
            )
    return runs


def _run(reader: _Reader, run: str) -> Run:
    with reader.line(f"the output name and format of {run}") as words:
        if all(map(_NUMBER.fullmatch, words)):
            raise InputError("found only numbers: write a name and a letter, such as 'out.mco A'")
        name = " ".join(words[:-1] if words[1:] and words[-1].upper() in ("A", "B") else words[:1])
        name = "".join(letter if letter.isprintable() else "?" for letter in name)
    photons = reader.count(f"the number of photons of {run}", _MAX_PHOTONS)
    with reader.line(f"dz and dr of {run}") as words:
        steps_cm = _numbers(words, 2)
        for step_cm in steps_cm:
            if not _MIN_STEP_CM <= step_cm <= _MAX_STEP_CM:
                raise InputError(f"a grid step is {step_cm:g} cm: give one above 0, such as 0.01")
    with reader.line(f"the numbers of dz, dr and da of {run}") as words:
        depths, rings, angles = _numbers(words, 3)
        for unused in (depths, angles):
            _whole(unused, _MAX_PHOTONS)
        ring_count = _whole(rings, _MAX_RINGS)
    count = reader.count(f"the number of layers of {run}", _MAX_LAYERS)
    n_above = reader.index(f"n of the medium above in {run}")
    layers = []
    for number in range(1, count + 1):
        with reader.line(f"n, mua, mus, g and d of layer {number} of {count} in {run}") as words:
            layers.append(Layer(*_numbers(words, 5)))
    n_below = reader.index(f"n of the medium below in {run}, after layer {count}")
    return Run(name, photons, steps_cm[1], ring_count, Medium(tuple(layers), n_above, n_below))


def _numbers(words: list[str], count: int) -> list[float]:
    """A remark may follow with no #, as in MCML. A further number means that lines have slipped."""
    values = []
    for word in words:
        if _NUMBER.fullmatch(word):
            values.append(float(word))
        elif len(values) < count:
            advice = (
                "use a decimal point, and spaces between values" if "," in word else "write one"
            )
            raise InputError(f"{word[:_SHOWN_CHARS]!r} is not a number: {advice}")
        else:
            break
    if len(values) != count:
        raise InputError(
            f"{len(values)} found where {count} should be: correct this line, or a count above it"
        )
    return values


def _whole(value: float, most: int) -> int:
    if not (1 <= value <= most and value.is_integer()):
        raise InputError(f"the count is {value:g}: give a whole number from 1 to {most:,}")
    return int(value)
