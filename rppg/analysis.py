"""A whole recording in one call, over the same streaming monitor that live sources use."""

import os
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field

from rppg.alerts import AlertEngine
from rppg.camera import Monitor
from rppg.capture import open_recording
from rppg.capture.frames import Frame, Gap
from rppg.capture.source import Item
from rppg.errors import InputError, RppgError
from rppg.readings import AlertEvent, Beat, Reading, Update
from rppg.results.summary import Summary, Tally


@dataclass(frozen=True, slots=True, kw_only=True)
class Analysis:
    """What a recording held: a reading for each second, beats, alerts and a summary."""

    readings: tuple[Reading, ...] = field(repr=False)
    beats: tuple[Beat, ...] = field(repr=False)
    summary: Summary
    events: tuple[AlertEvent, ...] = ()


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
    monitor = Monitor(
        subject=subject, method=method, mode=mode, region=region, motion_gate=motion_gate
    )
    engine = AlertEngine(subject=subject, settings=alerts)
    events: list[AlertEvent] = []
    readings: list[Reading] = []
    beats: list[Beat] = []
    try:
        with open_recording(path, fps=fps, force_fps=force_fps) as source:
            for update in map(engine.push, measure(source, monitor)):
                readings += update.readings
                beats += update.beats
                events += update.events
    except InputError as error:
        if not readings:
            raise
        raise IncompleteInputError(str(error), _gather(readings, beats, events)) from error
    return _gather(readings, beats, events)


def measure(samples: Iterable[Item], monitor: Monitor) -> Iterator[Update]:
    """One update for each sample, then what the monitor still held, even if the source fails."""
    try:
        for sample in samples:
            if isinstance(sample, Frame):
                yield monitor.push(sample.time_s, sample.image, keyframe=sample.keyframe)
            elif isinstance(sample, Gap):
                yield monitor.push_gap(sample.time_s)
            else:
                yield monitor.push_levels(sample.time_s, sample.levels)
    except RppgError:
        yield monitor.finish()
        raise
    yield monitor.finish()


def _gather(readings: list[Reading], beats: list[Beat], events: list[AlertEvent]) -> Analysis:
    everything = Update(readings=tuple(readings), beats=tuple(beats), events=tuple(events))
    tally = Tally()
    tally.add(everything)
    return Analysis(
        readings=everything.readings,
        beats=everything.beats,
        summary=tally.summary(),
        events=everything.events,
    )
