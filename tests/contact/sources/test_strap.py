import pytest

from rppg.contact.sources.strap import StrapMonitor
from rppg.readings import Reason, Status

GOOD = (60, (1.0,), True)


def run(reports):
    """One report a second; None is a second in which nothing came."""
    monitor = StrapMonitor()
    updates = [monitor.push(n, *r) if r else monitor.push_gap(n) for n, r in enumerate(reports)]
    return [r for u in updates for r in u.readings], [b for u in updates for b in u.beats]


def test_rate_and_beats():
    readings, beats = run([(120, (0.49, 0.51), None)] * 10)
    assert [r.time_s for r in readings] == list(range(1, 10))
    assert (readings[0].status, readings[-1].bpm) == (Status.ACQUIRING, 120)
    assert [b.interval_s for b in beats[:3]] == [None, 0.51, 0.49]
    assert beats[2].time_s - beats[1].time_s == pytest.approx(0.49)


def test_lost_contact_hides_the_rate_at_once():
    readings, _ = run([GOOD] * 10 + [(60, (), False)] * 2)
    assert (readings[-2].bpm, readings[-1].bpm) == (60, None)
    assert (readings[-1].status, readings[-1].reason) == (Status.ABSENT, Reason.NOT_WORN)


@pytest.mark.parametrize(
    ("report", "reason"),
    [
        (None, Reason.NO_DATA),
        ((60, (), None), Reason.POOR_CONTACT),
        ((None, (), True), Reason.POOR_CONTACT),
        ((60, (0.5, 0.5), True), Reason.POOR_CONTACT),
    ],
)
def test_a_rate_without_support_is_held_and_then_withdrawn(report, reason):
    readings, _ = run([GOOD] * 10 + [report] * 20)
    assert sum(r.status is Status.HELD for r in readings) == 10
    assert (readings[-1].bpm, readings[-1].reason) == (None, reason)


def test_no_interval_spans_a_gap():
    _, beats = run([GOOD] * 5 + [None] * 5 + [GOOD] * 2)
    assert [b.interval_s for b in beats[-3:]] == [1.0, None, 1.0]
