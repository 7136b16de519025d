from dataclasses import replace

import pytest

from rppg import AlertKind, Motion, Presence, Reason, Status, words
from rppg.view.terminal import describe
from tests.support.nights import BLIND, BODY, EMPTY, FACE, PULSE, STILL


def test_everything_has_words():
    assert set(words.STATUSES) == set(Status)
    assert set(words.MOTIONS) == set(words.SHORT_MOTIONS) == set(Motion)
    assert set(words.PRESENCES) == set(Presence)
    assert set(words.ALERTS) == set(AlertKind)


@pytest.mark.parametrize("subject", ["child", "infant"])
@pytest.mark.parametrize("reason", Reason)
def test_a_sleeper_is_told_to_do_nothing(reason, subject):
    hint = words.hint(reason, subject).lower()
    assert not any(order in hint for order in ("hold ", "move ", "wear ", "put it on", "brighter"))


@pytest.mark.parametrize(
    ("reading", "subject", "said"),
    [
        (FACE, "infant", "38 breaths/min breathing No pulse is visible to the camera"),
        (BODY, "child", "38 breaths/min breathing The face is not in view"),
        (STILL, "infant", "-- breaths/min no motion seen"),
        (BLIND, "infant", "-- breaths/min no signal"),
        (PULSE, "infant", "128 bpm measuring 38 breaths/min"),
        (EMPTY, "infant", "-- bpm absent Nobody in view"),
        (FACE, "adult", "-- bpm no signal 38 breaths/min No clear pulse"),
        (replace(FACE, reason=Reason.BELOW_RANGE), "infant", "-- bpm no signal"),
        (replace(FACE, presence=None), "infant", "-- bpm no signal"),
    ],
)
def test_what_leads(reading, subject, said):
    assert " ".join(describe(reading, subject=subject).split()[1:]).startswith(said)
