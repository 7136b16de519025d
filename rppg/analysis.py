"""A whole recording in one call, over the same streaming monitor that live sources use."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from rppg.alerts import AlertEngine
from rppg.errors import InputError
from rppg.measuring import measure, measure_contact
from rppg.readings import AlertEvent, Beat, Reading, Update, WavePoint
from rppg.results.summary import Summary, Tally
from rppg.results.wave import Wave

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame


@dataclass(frozen=True, slots=True, kw_only=True)
class Analysis:
    """What a recording held: a reading for each second, beats, alerts and a summary."""

    readings: tuple[Reading, ...] = field(repr=False)
    beats: tuple[Beat, ...] = field(repr=False)
    summary: Summary
    events: tuple[AlertEvent, ...] = ()
    wave: Sequence[WavePoint] = field(default=(), repr=False, compare=False)
    """The filtered pulse wave. It is a pulse only where the readings are `measuring`."""

    def to_dataframe(
        self, table: Literal["readings", "beats", "events", "wave"] = "readings"
    ) -> "DataFrame":
        """The readings, or the beats, alert events or wave, as a pandas table with a row for each.

        The columns are the fields of `Reading`, `Beat`, `AlertEvent` or `WavePoint`, and a missing
        number is NaN. Raises `SetupError` without the `pandas` extra.
        """
        from rppg.results.tables import BEATS, EVENTS, READINGS, WAVE, data_frame

        tables = {"readings": READINGS, "beats": BEATS, "events": EVENTS, "wave": WAVE}
        if table not in tables:
            raise InputError(f"unknown table {table!r}: choose one of {', '.join(tables)}")
        # Which alerts sounded is known to a run, and is no part of a reading.
        columns = {n: form for n, form in tables[table].columns.items() if n != "sounding"}
        return data_frame(getattr(self, table), columns)

    def plot(self, path: str | os.PathLike[str] | None = None) -> "Figure":
        """Draw rates, alerts, gaps and a strip of the wave, and return the matplotlib figure.

        With `path`, which ends in `.png`, `.svg` or `.pdf`, the picture is also saved. No window
        opens. Raises `SetupError` without the `plot` extra.
        """
        from rppg.report.plot import PLOT_ENDINGS, Plot, require_matplotlib, save
        from rppg.results.files import check_destination

        require_matplotlib("a plot")
        plot = Plot(title="")
        plot.add(self.readings, self.events, self.wave)
        figure = plot.figure()
        if path is not None:
            check_destination(Path(path), PLOT_ENDINGS)
            save(figure, Path(path))
        return figure


class IncompleteInputError(InputError):
    """The input broke off midway. `partial` holds what was measured before that."""

    def __init__(self, message: str, partial: Analysis) -> None:
        super().__init__(message)
        self.partial = partial

    def __reduce__(self) -> tuple[type["IncompleteInputError"], tuple[str, Analysis]]:
        # The default would drop `partial`, and the error could not leave a process pool.
        return type(self), (str(self), self.partial)


def analyze(
    path: str | os.PathLike[str],
    *,
    subject: str = "adult",
    method: str = "auto",
    mode: str = "auto",
    region: tuple[int, int, int, int] | None = None,
    fps: float | None = None,
    force_fps: float | None = None,
    motion_gate: bool = True,
    alerts: Mapping[str, object] | None = None,
) -> Analysis:
    """Measure a video, a folder of frames or a colour trace, at full speed.

    `subject`, `method`, `mode`, `region` and `motion_gate` are those of `Monitor`, and `alerts`
    is the `settings` of `AlertEngine`. `fps` times frames that carry no times of their own,
    and `force_fps` overrules times that are wrong. Finding no pulse is a result, not an error.

    Raises `InputError` for input that cannot be used: `IncompleteInputError`, with the results
    so far, when it breaks after the first reading.
    """
    from rppg.camera import Monitor
    from rppg.capture import open_recording

    monitor = Monitor(
        subject=subject, method=method, mode=mode, region=region, motion_gate=motion_gate
    )
    engine = AlertEngine(subject=subject, settings=alerts)
    with open_recording(path, fps=fps, force_fps=force_fps) as source:
        return _gather(map(engine.push, measure(source, monitor)))


def analyze_contact(
    path: str | os.PathLike[str],
    *,
    subject: str = "adult",
    canceller: str = "auto",
    rate_hz: float | None = None,
    columns: str | None = None,
    alerts: Mapping[str, object] | None = None,
) -> Analysis:
    """Measure the recording of a wristband, ring or finger sensor, at full speed.

    `path` is a table, an Empatica or Polar folder or zip, or a WFDB or EDF record. `subject` and
    `canceller` are those of `ContactMonitor`, and `alerts` is the `settings` of `AlertEngine`.
    `rate_hz` times the samples by counting them. `columns` picks them by label or number, as in
    `"ppg=PLETH,time_ms=1"`. What had to be inferred is logged as a warning.

    Raises as `analyze` does. A live sensor has no end, and is for `watch`.
    """
    from rppg.contact.sources import is_live, open_contact

    if isinstance(path, str) and is_live(path):
        raise InputError(f"{path} is a live sensor, not a recording: give it to rppg.watch")
    engine = AlertEngine(subject=subject, settings=alerts, sensor="contact")
    with open_contact(path, rate_hz=rate_hz, columns=columns) as source:
        updates = measure_contact(source, subject=subject, canceller=canceller)
        return _gather(map(engine.push, updates))


def _gather(updates: Iterable[Update]) -> Analysis:
    readings: list[Reading] = []
    beats: list[Beat] = []
    events: list[AlertEvent] = []
    wave = Wave()

    def so_far() -> Analysis:
        whole = Update(readings=tuple(readings), beats=tuple(beats), events=tuple(events))
        tally = Tally()
        tally.add(whole)
        return Analysis(
            readings=whole.readings,
            beats=whole.beats,
            summary=tally.summary(),
            events=whole.events,
            wave=wave,
        )

    try:
        for update in updates:
            readings += update.readings
            beats += update.beats
            events += update.events
            wave.add(update.wave)
    except InputError as error:
        if not readings:
            raise
        raise IncompleteInputError(str(error), so_far()) from error
    return so_far()
