"""Colour traces: the mean colour of the skin in each frame, as a table."""

import csv
import gzip
from collections.abc import Generator
from pathlib import Path

from rppg.capture.frames import TracePoint
from rppg.capture.source import Item, Source


class Trace(Source):
    def __init__(self, path: Path, fps: float | None) -> None:
        super().__init__(str(path))
        self._file = gzip.open(path, "rt") if path.suffix == ".gz" else path.open()  # noqa: SIM115

    def _read(self) -> Generator[Item, None, None]:
        rows = csv.reader(self._file)
        next(rows)
        for row in rows:
            if row and all(row):
                yield TracePoint(float(row[0]), tuple(map(float, row[1:])))

    def _release(self) -> None:
        self._file.close()
