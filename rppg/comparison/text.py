"""A comparison as a table for the terminal."""

from collections.abc import Iterator

from rppg.comparison.offset import Offset
from rppg.comparison.pairing import Pairing, Pairs
from rppg.comparison.readings import UNKNOWN_MOTION

_ROWS = {
    "coverage_pct": ("Coverage (%)", ".1f"),
    "mae_bpm": ("MAE (bpm)", ".2f"),
    "rmse_bpm": ("RMSE (bpm)", ".2f"),
    "pearson_r": ("Pearson r", ".3f"),
    "bias_bpm": ("Bias (bpm)", "+z.2f"),
    "loa_low_bpm": ("Lower limit (bpm)", "+z.2f"),
    "loa_high_bpm": ("Upper limit (bpm)", "+z.2f"),
    "reliability_pct": ("Reliability (%)", ".1f"),
    "reliability_all_pct": ("  of all points (%)", ".1f"),
    "accuracy_pct": ("Accuracy (%)", ".1f"),
}
_KINDS = {"rates": "rates", "beats": "beat times", "ubfc": "UBFC-rPPG", "pure": "PURE"}
_SOURCES = {"none": "none applied", "given": "as given", "clocks": "from the two clocks"}


def describe(pairing: Pairing) -> str:
    readings, reference = pairing.readings, pairing.reference
    lines = [
        f"Readings   {readings.name}{' (synthetic subject)' if readings.synthetic else ''}",
        f"Reference  {reference.name} ({_KINDS[reference.kind]})",
        f"Offset     {describe_offset(pairing.offset)}",
    ]
    if pairing.outside:
        lines.append(f"Left out   {pairing.outside} points before or after the readings")
    lines += _table("Shown rate", pairing.pairs)
    if pairing.beat_to_beat:
        lines += _table("Beat to beat", pairing.beat_to_beat)
    return "\n".join(lines)


def describe_offset(offset: Offset) -> str:
    how = _SOURCES.get(offset.source) or f"estimated from the rates, to about {offset.doubt_s:g} s"
    return how if offset.source == "none" else f"{offset.seconds:+.10g} s, {how}"


def _table(title: str, pairs: Pairs) -> Iterator[str]:
    by_motion = pairs.by_motion()
    columns = [("all", pairs.overall())]
    if list(by_motion) != [UNKNOWN_MOTION]:
        columns += by_motion.items()

    def line(label: str, cells: list[str]) -> str:
        return f"{label:<20}" + "".join(f" {cell:>10}" for cell in cells)

    yield ""
    yield line(title, [word for word, _ in columns])
    yield line("Reference points", [str(figures.points) for _, figures in columns])
    for name, (label, form) in _ROWS.items():
        values = [figures.values.get(name) for _, figures in columns]
        yield line(label, ["-" if value is None else format(value, form) for value in values])
    for word, figures in columns:
        for why in dict.fromkeys(figures.undefined.values()):
            yield f"- under {word}: {why}"
