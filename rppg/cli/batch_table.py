"""The table of a batch. Its widths are known beforehand, so each row can be printed at once."""

from collections.abc import Sequence

from rppg.cli.summary import hint_for
from rppg.run.loop import Outcome
from rppg.view.wording import clock

_FIGURES = ("duration", "median bpm", "min", "max", "coverage", "breaths/min", "alerts")


class BatchTable:
    def __init__(self, names: Sequence[str]) -> None:
        self._width = max(len(_one_line(name)) for name in ("input", *names))

    def heading(self) -> str:
        return self._line("input", _FIGURES, "note")

    def row(self, outcome: Outcome, subject: str = "adult") -> str:
        summary = outcome.summary
        rates = (summary.median_bpm, summary.min_bpm, summary.max_bpm)
        figures = (
            clock(summary.duration_s),
            *map(_rate, rates),
            f"{summary.coverage:.0%}",
            _rate(summary.median_breaths_per_min),
            str(sum(summary.alert_counts.values())),
        )
        return self._line(
            outcome.source,
            figures if summary.duration_s else "-" * len(_FIGURES),
            _note(outcome, subject),
        )

    def _line(self, name: str, figures: Sequence[str], note: str) -> str:
        cells = (cell.rjust(len(title)) for cell, title in zip(figures, _FIGURES, strict=True))
        return "  ".join([_one_line(name).ljust(self._width), *cells, note]).rstrip()


def _one_line(name: str) -> str:
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in name)


def _rate(per_min: float | None) -> str:
    return "-" if per_min is None else f"{per_min:.0f}"


def _note(outcome: Outcome, subject: str) -> str:
    if outcome.errors:
        return "failed midway" if outcome.summary.duration_s else "failed"
    if outcome.stop_signal:
        return "interrupted"
    return "" if outcome.summary.coverage else hint_for(outcome.summary, subject) or ""
