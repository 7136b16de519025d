"""Who is watched, and where."""

from rppg import words
from rppg.alerts.settings import settings_for
from rppg.errors import InputError
from rppg.link.remote_settings import MAX_NAME_LENGTH, is_room_name
from rppg.readings import AlertKind
from rppg.setup.dialogue import Dialogue
from rppg.setup.saved import Saved
from rppg.setup.wishes import Wishes

SUBJECTS = {"infant": "A baby", "child": "A child", "adult": "An adult"}


def run(talk: Dialogue, saved: Saved, wishes: Wishes) -> None:
    subject = wishes.subject or saved.get("subject")
    if subject is None and talk.scripted:  # a guess could watch a baby with an adult's limits
        raise InputError("nothing says who is watched: give --subject infant, child or adult")
    subject = wishes.subject or talk.choose("Who is watched?", SUBJECTS, subject)
    talk.say(f"Alerts: {_limits(subject, saved)}.")
    if subject == "infant":
        talk.say(words.INFANT_NOTICE)
    usual = saved.get("name") or ("Nursery" if subject == "infant" else "Bedroom")
    name = _room(wishes.name) if wishes.name else talk.ask("The room's name", _room, usual)
    saved.set("subject", subject)
    saved.set("name", name)


def _limits(subject: str, saved: Saved) -> str:
    rules = settings_for(subject, saved.alerts).rules
    wording = {
        AlertKind.PULSE_LOW: "a pulse of {0.limit_bpm:g} or less",
        AlertKind.PULSE_HIGH: "a pulse of {0.limit_bpm:g} or more",
        AlertKind.NO_BREATHING_MOTION: "{0.delay_s:g} s with no breathing seen",
    }
    return ", ".join(
        text.format(rule) + (" (off)" if not rule.enabled else "" if rule.audible else " (silent)")
        for kind, text in wording.items()
        if (rule := rules[kind])
    )


def _room(name: str) -> str:
    if not is_room_name(name):
        raise InputError(f"a room's name is one line of up to {MAX_NAME_LENGTH} characters")
    return " ".join(name.split())
