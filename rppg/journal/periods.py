"""Where nights and days begin on the local clock. Two of each year are not 24 hours long."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta, tzinfo

from rppg.journal.values import Kind

_BEGINS = {"night": time(12), "day": time(0)}
_DAY = timedelta(days=1)


@dataclass(frozen=True, slots=True)
class Calendar:
    zone: tzinfo | None = None
    """None is this computer's."""

    def local(self, time_s: float) -> datetime:
        return datetime.fromtimestamp(time_s, self.zone).astimezone(self.zone)

    def date_of(self, time_s: float, kind: Kind) -> date:
        moment = self.local(time_s)
        return moment.date() - _DAY * (moment.time() < _BEGINS[kind])

    def dates(self, start_s: float, end_s: float, kind: Kind) -> Iterator[date]:
        first, last = self.date_of(start_s, kind), self.date_of(end_s, kind)
        return (first + _DAY * n for n in range((last - first).days + 1))

    def bounds_s(self, day: date, kind: Kind) -> tuple[float, float]:
        start, end = (datetime.combine(d, _BEGINS[kind], self.zone) for d in (day, day + _DAY))
        return start.timestamp(), end.timestamp()

    def hours(self, start_s: float, end_s: float) -> tuple[tuple[float, str], ...]:
        quarters_s = range(-int(-start_s // 900) * 900, int(end_s) + 1, 900)  # zones differ by them
        moments = ((time_s, self.local(time_s)) for time_s in quarters_s)
        return tuple((time_s, f"{at:%H:%M}") for time_s, at in moments if not at.minute)
