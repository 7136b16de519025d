"""Which steps run, in what order, and what the user is left with."""

from collections.abc import Collection
from contextlib import ExitStack
from pathlib import Path

from rppg import service
from rppg.capture.urls import redact
from rppg.config import default_path
from rppg.link.push.target import Target
from rppg.link.web.access import Token
from rppg.link.web.address import is_loopback, parse_address, reachable
from rppg.setup.dialogue import Dialogue
from rppg.setup.saved import Saved
from rppg.setup.steps import aim, camera, phone, sound, start, subject
from rppg.setup.wishes import STEPS, Wishes

_TITLES = {
    "subject": "Who is watched",
    "camera": "The camera",
    "aim": "Aiming",
    "phone": "The phone",
    "service": "Starting by itself",
}
_QUESTIONS = {"subject": subject.run, "camera": camera.run, "aim": aim.run, "phone": phone.run}
_LEAVES = {"subject": "subject", "camera": "source", "phone": "web_token"}
"""The key by which a step is known to have been done."""


def guide(path: Path, asked_for: Collection[str], wishes: Wishes, talk: Dialogue) -> None:
    """Each step is saved as it ends, so an interrupted setup carries on where it stopped."""
    saved = Saved(path)
    steps = _steps({*asked_for, *wishes.steps}, saved, talk)
    with ExitStack() as stack:
        if steps & {"camera", "aim"}:
            stack.enter_context(start.camera_freed(talk, saved))
        for step in (step for step in _QUESTIONS if step in steps):
            _announce(talk, step)
            _QUESTIONS[step](talk, saved, wishes)
            saved.write()
    if any(steps):
        sound.settle(talk, saved)
    if "service" in steps or (saved.changed and service.status().installed):
        _announce(talk, "service")
        watching = start.run(talk, saved, wishes.service)
    else:
        watching = service.status().watching
    _conclude(talk, saved, watching=watching)


def _steps(wanted: set[str], saved: Saved, talk: Dialogue) -> set[str]:
    undone = {step for step, key in _LEAVES.items() if saved.get(key) is None}
    if undone:
        wanted = wanted | undone | {"service"}
    elif not wanted and not talk.scripted:
        now = _answers(saved)
        choices = {step: f"{_TITLES[step]}: {now[step]}" for step in _QUESTIONS}
        choices["service"] = (
            f"{_TITLES['service']}: {'on' if service.status().installed else 'off'}"
        )
        choices[""] = "Nothing: show the dashboard's code"
        wanted = {talk.choose("What would you like to change?", choices, "")}
    return wanted | {"aim"} if "camera" in wanted else wanted


def _announce(talk: Dialogue, step: str) -> None:
    talk.say(f"\n== Step {STEPS.index(step) + 1} of {len(STEPS)}: {_TITLES[step]} ==")


def _answers(saved: Saved) -> dict[str, str]:
    services = [Target(url, 1).label.partition("(")[2][:-1] for url in saved.notify]
    watchdog = "with" if saved.get("heartbeat") else "no"
    return {
        "subject": ", ".join(filter(None, (saved.get("subject"), saved.get("name")))),
        "camera": redact(str(saved.get("source"))),
        "aim": "a box" if saved.get("region") else "the whole picture",
        "phone": f"{' and '.join(services) or 'none'}, {watchdog} outside watchdog",
    }


def _conclude(talk: Dialogue, saved: Saved, *, watching: bool) -> None:
    talk.say(f"\nThe settings are in {saved.path}. Run 'rppg setup' again to change one.")
    if isinstance(place := saved.get("web"), str):
        address = parse_address(place)
        token = Token(saved.get("web_token"), on_network=False)
        url = token.url(reachable(address)[0])
        if not is_loopback(address):
            talk.show_code(url)
        talk.say(f"Bookmark the dashboard: you silence an alarm there, at home.\n{url}")
    if not saved.notify:
        talk.say("NO ALARM WILL REACH A LOCKED PHONE. 'rppg setup phone' changes that.")
    if watching:
        talk.say("rppg is watching now.")
    elif not service.status().running:
        config = "" if saved.path == default_path() else f' --config "{saved.path}"'
        talk.say(f"NOTHING IS WATCHING YET. Start with: rppg monitor{config}")
