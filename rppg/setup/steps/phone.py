"""The way to a phone, proved by a test alarm; the watchdog; and the dashboard."""

import secrets
from collections.abc import Callable, Iterable
from functools import partial
from urllib.parse import quote

from rppg.errors import InputError, OutputError
from rppg.link.push.heartbeat import Watchdog
from rppg.link.push.target import Target
from rppg.link.remote_settings import RemoteSettings
from rppg.link.web.access import MIN_NETWORK_LENGTH
from rppg.outlets.push import trials
from rppg.setup.dialogue import Dialogue
from rppg.setup.ntfy import Topic
from rppg.setup.saved import Saved
from rppg.setup.wishes import NTFY_SERVER, Wishes

_HOME_NETWORK = "0.0.0.0:8470"
_IF_SILENT = (
    "Check that the app shows the test at all: if not, subscribe again. Let the app notify with "
    "sound, also during Do Not Disturb or Sleep Focus, and take it out of battery saving. "
    "Turn the ringer up."
)
_WATCHDOG = (
    "\nIf this computer loses its power or its network, it cannot tell you. An outside watchdog "
    "can: make a check at a service such as healthchecks.io, with a period and a grace time of "
    "one minute each, and connect it to your phone."
)


def dashboard_place(saved: Saved, wishes: Wishes) -> str:
    place = wishes.web or saved.get("web")
    return place if isinstance(place, str) else _HOME_NETWORK


def run(talk: Dialogue, saved: Saved, wishes: Wishes) -> None:
    saved.set("web", dashboard_place(saved, wishes))
    if len(saved.get("web_token") or "") < MIN_NETWORK_LENGTH:
        saved.set("web_token", secrets.token_urlsafe(MIN_NETWORK_LENGTH))
    urls = _wished(talk, saved, wishes)
    if not (urls or talk.scripted):
        urls = _chosen(talk, saved.notify)
    elif not urls:
        urls = saved.notify
    while urls and wishes.test_alarm and not _is_heard(talk, urls, saved.get("name")):
        urls = _chosen(talk, urls)
    saved.set("notify", urls or None)
    saved.write()  # the phone has subscribed, whatever becomes of the next question
    saved.set("heartbeat", _watchdog(talk, saved.get("heartbeat"), wishes))
    saved.write()
    _offer_picture(talk, saved, wishes.web_still)


def _offer_picture(talk: Dialogue, saved: Saved, wish: bool | None) -> None:
    before = bool(saved.get("web_still"))
    if wish is None and not talk.scripted:
        talk.say(
            "\nThe dashboard can show the camera's picture. Anyone on your network who has the "
            "dashboard's address can then see it, and it travels unencrypted."
        )
        wish = talk.confirm("Show the picture on the dashboard?", before)
    if wish is not None and wish != before:
        saved.set("web_still", wish)


def _wished(talk: Dialogue, saved: Saved, wishes: Wishes) -> list[str]:
    urls = [_checked(url) for url in wishes.notify]
    if wishes.ntfy:
        new = Topic.new(wishes.ntfy)  # a script that is run twice must not cut the phone off
        topic = next((old for old in _topics(saved.notify) if old.server == new.server), new)
        _subscribe(talk, topic)
        urls.append(topic.address)
    return urls


def _chosen(talk: Dialogue, before: list[str]) -> list[str]:
    def same() -> list[str]:
        for topic in _topics(before):
            if talk.confirm("Show how to subscribe a phone?", False):
                _subscribe(talk, topic)
        return before

    def ntfy(server: str | None) -> list[str]:
        topic = Topic.new(server) if server else talk.ask("Its web address", Topic.new)
        _subscribe(talk, topic)
        return [topic.address]

    def pushover() -> list[str]:
        talk.say("Both keys are at pushover.net, once you have made an application there.")
        user, token = (
            talk.ask(f"{key} (not shown)", _key, hidden=True) for key in ("User key", "API token")
        )
        return [f"pover://{user}@{token}"]

    def other() -> list[str]:
        talk.say("github.com/caronc/apprise gives the address of each service.")
        return [talk.ask("The address (not shown)", _checked, hidden=True)]

    ways: dict[Callable[[], list[str]], str] = {
        **({same: "As they do now"} if before else {}),
        partial(ntfy, NTFY_SERVER): "The ntfy app, through ntfy.sh: free, with no account",
        partial(ntfy, None): "The ntfy app, through a server of my own",
        pushover: "The Pushover app",
        other: "Another service, such as Telegram or Gotify",
        list: "Not at all",
    }
    talk.say("A service sees the room's name and each alert, but never a picture.")
    way = talk.choose("How should alarms reach your phone?", ways, next(iter(ways)))
    urls = way()
    if before and urls and way is not same and talk.confirm("Keep the earlier way too?", False):
        return [*before, *urls]
    return urls


def _topics(urls: Iterable[str]) -> list[Topic]:
    return [topic for url in urls if (topic := Topic.in_address(url))]


def _subscribe(talk: Dialogue, topic: Topic) -> None:
    talk.show_code(topic.android_link)
    talk.say(
        "Install the ntfy app. On Android, scan the code. On an iPhone, tap + and type:\n"
        f"  Topic:  {topic.name}\n  Server: {topic.server}\n"
        "Keep the topic secret. ntfy chimes only once: on Android, turn on 'Keep alerting for "
        "highest priority'; on an iPhone, allow ntfy in Sleep Focus."
    )
    talk.wait("Press Enter when the phone has subscribed.")


def _is_heard(talk: Dialogue, urls: list[str], room: str | None) -> bool:
    """False to choose another way."""
    while True:
        talk.wait("\nLock the phone, set as it is at night. Press Enter to send a test alarm.")
        try:
            for _, send in trials(RemoteSettings({"notify": urls, "name": room}, {}, {})):
                send()
        except OutputError as error:
            if talk.scripted:
                raise
            talk.say(f"It was not sent: {str(error).replace('--notify address', 'address')}.")
        else:
            if talk.scripted:
                talk.say("A test alarm was sent. Check that it rang with the phone locked.")
                return True
            if talk.confirm("Did the locked phone ring loudly enough to wake you?"):
                return True
            talk.say(_IF_SILENT)
        choices = {"again": "Test again", "other": "Choose another way", "on": "Go on untested"}
        if (choice := talk.choose("What now?", choices, "again")) == "on":
            talk.say("Do not count on this phone until 'rppg setup phone' has made it ring.")
        if choice != "again":
            return choice == "on"


def _watchdog(talk: Dialogue, before: str | None, wishes: Wishes) -> str | None:
    def pinged(url: str) -> str | None:
        if not (url := url.strip()):
            return None
        try:
            watchdog = Watchdog(url)
            if wishes.test_alarm:
                watchdog.ping()
        except (InputError, OutputError) as error:
            raise InputError(str(error).replace(Watchdog.label, "the watchdog")) from None
        return url

    if wishes.heartbeat:
        return pinged(wishes.heartbeat)
    if talk.scripted or (before and talk.confirm("Keep the outside watchdog?", True)):
        return before
    talk.say(_WATCHDOG)
    return talk.ask("Its ping address (Enter for no watchdog)", pinged)


def _checked(url: str) -> str:
    try:
        Target(url := url.strip(), 1)
    except InputError:
        raise InputError(
            "that is not an address that Apprise knows: write it like tgram://TOKEN/CHAT"
        ) from None
    return url


def _key(text: str) -> str:
    if not text.strip():
        raise InputError("it is empty")
    return quote(text.strip(), safe="")
