"""What to show and when to alarm. Knows no widget and no radio."""

from collections import deque
from collections.abc import Sequence

from mobile_viewer.alerts import AlertBook
from mobile_viewer.clock import Clock
from mobile_viewer.history import History, Record
from mobile_viewer.identity import Identity
from mobile_viewer.view import Contact, Watch
from rppg import words
from rppg.link.heart_rate import HeartRateMeasurement
from rppg.link.wire import (
    MAX_PER_MIN,
    WAVE_INDEXES,
    WAVE_PEAK,
    WAVE_RATE_HZ,
    Alerts,
    Details,
    Message,
    Profile,
    Room,
    Vitals,
    Wave,
)
from rppg.readings import Limits, Reading, Status

STALE_S = 5.0
"""Readings come each second. After five are missed, the number no longer describes now."""
LOST_S = 15.0
"""Long enough for one reconnection; short enough that nobody sleeps on unwatched."""
_DETAILS_S = 2.5
"""One lost message must not swap the screen, nor may old details outlive their monitor."""
WAVE_S = 8.0
"""The span that the rate is measured over."""


class ViewerState:
    """Push what arrives; ask for `watch()` as often as needed, since time alone changes it."""

    def __init__(self, clock: Clock, *, grace_s: float = 0.0) -> None:
        """`grace_s` is extra time for the first reading, as when a device must be paired."""
        self.clock = clock
        self._started_s = clock()
        self._grace_s = grace_s
        self._wave: deque[tuple[int, int]] = deque(maxlen=int(WAVE_S * WAVE_RATE_HZ))
        self._wave_at_s = self._started_s
        self._details, self._details_at_s = Details(), self._started_s
        self._identity = Identity()
        self.history = History()
        self.alerts = AlertBook()

    def take(self, message: Message | HeartRateMeasurement) -> None:
        match message:
            case Vitals():
                if self.clock() - self._details_at_s > _DETAILS_S:
                    self._details = Details()
                self.alerts.note_breathing(self._details.breathing_seen)
                self._take_reading(Record(self.clock(), message, details=self._details))
            case Details():
                self._details, self._details_at_s = message, self.clock()
            case Profile():
                self._identity.take_profile(message)
            case Room():
                self._identity.take_room(message)
            case HeartRateMeasurement():
                self._take_reading(Record(self.clock(), _as_vitals(message), rate_only=True))
            case Wave():
                self._take_wave(message)
            case Alerts():
                self.alerts.follow(message, self.clock(), synthetic=self._synthetic)

    def acknowledge(self, numbers: Sequence[int]) -> None:
        self.alerts.acknowledge(numbers, self.clock())

    def pause(self, paused: bool) -> None:
        self.alerts.pause(paused, self.clock())

    @property
    def silent_s(self) -> float:
        """Time without a reading. Other messages do not count: they prove no measurement."""
        return self.clock() - (self._last.received_s if self._last else self._started_s)

    @property
    def contact(self) -> Contact:
        silent_s = self.silent_s
        if silent_s >= LOST_S + (0 if self._last else self._grace_s):
            return Contact.LOST
        if self._last is None:
            return Contact.WAITING
        return Contact.STALE if silent_s >= STALE_S else Contact.LIVE

    def watch(self) -> Watch:
        contact, last = self._judge_contact(), self._last
        reading = last.reading if last and contact is Contact.LIVE else None
        details = last.details if last and reading else Details()
        if reading is None:  # nothing says that breathing is still seen
            self.alerts.note_breathing(False)
        paused = reading is not None and self.alerts.paused
        return Watch(
            room=self._identity.room,
            profile=self._identity.profile,
            limits=self._identity.limits,
            contact=contact,
            silent_s=int(self.silent_s),
            reading=reading,
            explanation=_explain(last) if last and reading else self._explain_silence(),
            synthetic=self._synthetic,
            rate_only=bool(last and last.rate_only),
            wave=self._recent_wave() if reading and reading.status is Status.MEASURING else (),
            trends=self.history.trends(self.clock()),
            episodes=self.alerts.episodes,
            sounding=self.alerts.sounding,
            headline=_headline(reading, details, self._identity.limits) if reading else None,
            can_pause=details.can_pause,
            pause_note=words.pause_note(details.pause_left_s) if paused else "",
            pause_failed=self.alerts.pause_failed(self.clock()),
        )

    def past(self) -> Watch:
        """What remains once the owner has disconnected on purpose, which is no cause for alarm."""
        return Watch(explanation="No device chosen", episodes=self.alerts.episodes)

    @property
    def _last(self) -> Record | None:
        return self.history.records[-1] if self.history.records else None

    @property
    def _synthetic(self) -> bool:
        return bool(self._last and self._last.reading.synthetic)

    def _take_reading(self, record: Record) -> None:
        self._judge_contact()  # a silence that nobody looked at still happened
        self._identity.note_reading()
        self.history.add(record)

    def _take_wave(self, wave: Wave) -> None:
        if self.clock() - self._wave_at_s >= STALE_S:
            self._wave.clear()
        self._wave_at_s = self.clock()
        newest = self._wave[-1][0] if self._wave else 0
        # Unwrapped forwards, so a monitor that starts again leaves the old wave far behind.
        first = newest + 1 + (wave.index - newest - 1) % WAVE_INDEXES
        self._wave.extend(enumerate(wave.samples, first))

    def _judge_contact(self) -> Contact:
        contact = self.contact
        self.alerts.tick(self.clock(), lost=contact is Contact.LOST)
        return contact

    def _explain_silence(self) -> str:
        if self._last is None:
            return "Waiting for the first reading"
        silent_s = int(self.silent_s)
        return (
            f"No data for {silent_s} s" if silent_s < 120 else f"No data for {silent_s // 60} min"
        )

    def _recent_wave(self) -> tuple[tuple[float, float], ...]:
        if not self._wave or self.clock() - self._wave_at_s >= STALE_S:
            return ()
        newest = self._wave[-1][0]
        aged = (((newest - index) / WAVE_RATE_HZ, value / WAVE_PEAK) for index, value in self._wave)
        return tuple(pair for pair in aged if pair[0] <= WAVE_S)


def _as_vitals(measurement: HeartRateMeasurement) -> Vitals:
    if measurement.contact is False:  # straps go on repeating their last rate
        return Vitals(status=Status.ABSENT)
    if measurement.bpm is None or measurement.bpm > MAX_PER_MIN:
        return Vitals(status=Status.NO_SIGNAL)
    return Vitals(status=Status.MEASURING, bpm=measurement.bpm)


def _headline(vitals: Vitals, details: Details, limits: Limits | None) -> words.Headline:
    reading = Reading(
        time_s=vitals.time_s,
        status=vitals.status,
        bpm=vitals.bpm,
        motion=vitals.motion,
        reason=vitals.reason,
        breaths_per_min=vitals.breaths_per_min,
        breathing_motion=details.breathing_motion,
        presence=details.presence,
    )
    return words.headline(reading, details.subject, limits)


def _explain(record: Record) -> str:
    reading = record.reading
    if reading.reason:
        return words.hint(reading.reason, record.details.subject)
    if reading.status is Status.MEASURING and reading.bpm is not None:
        return ""
    if record.rate_only and reading.status is Status.ABSENT:
        return "The sensor is not touching the skin"
    return "No fresh rate from the sensor"
