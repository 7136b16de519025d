"""The camera. None is saved until it has given a picture."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from rppg.capture import list_cameras
from rppg.capture.live.diagnosis import Fault, StreamError
from rppg.capture.urls import redact, scheme, split_login
from rppg.errors import DeviceError, InputError, RppgError
from rppg.setup import onvif
from rppg.setup.addresses import BRANDS, host_and_port, host_of, usual_addresses
from rppg.setup.dialogue import Dialogue
from rppg.setup.saved import Saved
from rppg.setup.streams import Working, best_stream, tried
from rppg.setup.wishes import Wishes

_LASTING_NAMES = Path("/dev/v4l/by-id")
_Streams = Callable[[str, str], list[str]]
"""A camera's addresses, given its user and password."""


def run(talk: Dialogue, saved: Saved, wishes: Wishes) -> None:
    before = "" if saved.get("source") is None else str(saved.get("source"))
    camera = _Chooser(talk, wishes, before).choose()
    talk.say(f"It works: {redact(camera.source)}, {camera.width_px}x{camera.height_px}.")
    if split_login(camera.source)[0] != split_login(before)[0]:
        if saved.get("region"):
            talk.say("The box that was drawn for the last camera is forgotten.")
            saved.set("region", None)
        if scheme(camera.source):
            talk.say("Reserve the camera's address in your router, so that it does not change.")
    saved.set("source", camera.source)


class _Chooser:
    def __init__(self, talk: Dialogue, wishes: Wishes, before: str) -> None:
        self._talk, self._wishes, self._before = talk, wishes, before

    def choose(self) -> Working:
        if self._talk.scripted or self._wishes.names_camera:
            return self._wished()
        ways: dict[Callable[[], Working], str] = {
            self._attached: "One that is plugged into this computer",
            self._discovered: "A network camera: search my home network for it",
            self._by_brand: "A network camera: I know its IP address",
            self._by_url: "A network camera: I know its whole rtsp:// or http:// address",
        }
        keep: Callable[[], Working] | None = None
        if self._before:
            keep = partial(self._named, self._before)
            ways = {keep: f"The same: {redact(self._before)}", **ways}
        while True:
            way = self._talk.choose("Which camera?", ways, keep)
            try:
                return way()
            except RppgError as error:
                self._talk.say(f"That did not work: {error}.\n")

    def _wished(self) -> Working:
        wishes = self._wishes
        if wishes.discover:
            return self._discovered()
        if wishes.onvif:
            return self._by_onvif(wishes.onvif)
        if not (source := wishes.camera or self._before):
            raise InputError("no camera is named: give --camera, --onvif or --discover")
        return self._named(source)

    def _named(self, source: str) -> Working:
        if scheme(source):
            url, user, _ = split_login(source)
            return self._logged_in(url, lambda *_: [url], user)
        if source.isdecimal() or source.startswith(("/dev/", "picamera")):
            return tried(source)
        if Path(source).exists():
            return tried(str(Path(source).absolute()))
        return self._by_patterns(source, self._wishes.brand)

    def _attached(self) -> Working:
        self._talk.say("Looking...")
        choices = {}
        for camera in list_cameras():
            if camera.usable:
                choices[lasting_name(camera.path) or str(camera.index)] = camera.name
            else:
                self._talk.say(f"Not usable: {camera.problem}.")
        if not choices:
            self._talk.say("No USB camera is ready.")
        choices |= {"picamera": "A Raspberry Pi camera, on a ribbon cable", "": "None of these"}
        if not (source := self._talk.choose("Which one?", choices, next(iter(choices)))):
            raise DeviceError("no camera was chosen; plug one in, or use a network camera")
        return tried(source)

    def _discovered(self) -> Working:
        self._talk.say("Searching...")
        found = {camera.place: f"{camera.name} at {camera.place}" for camera in onvif.discover()}
        if not found:
            raise DeviceError(
                "no camera answered; turn ONVIF on in the camera's app, put it on this "
                "computer's network, or give its IP address"
            )
        if self._talk.scripted and len(found) > 1:
            raise InputError(f"several cameras answered: give --onvif one of {', '.join(found)}")
        only = next(iter(found)) if len(found) == 1 else None
        return self._by_onvif(self._talk.choose("Which one?", found, only))

    def _by_brand(self) -> Working:
        titles = {key: brand.title for key, brand in BRANDS.items()}
        others = {"onvif": "Another, with ONVIF", "": "I do not know: try the usual addresses"}
        brand = self._talk.choose("Which brand?", titles | others)
        if brand in BRANDS and BRANDS[brand].hint:
            self._talk.say(BRANDS[brand].hint)
        place = self._talk.ask("Its IP address, which its app or your router shows", _place)
        return self._by_onvif(place) if brand == "onvif" else self._by_patterns(place, brand)

    def _by_url(self) -> Working:
        return self._named(self._talk.ask("Its address, without the password", _url))

    def _by_patterns(self, place: str, brand: str | None) -> Working:
        urls = usual_addresses(place, brand)
        return self._logged_in(urls[0], lambda *_: urls)

    def _by_onvif(self, place: str) -> Working:
        return self._logged_in(f"http://{_place(place)}", partial(onvif.stream_addresses, place))

    def _logged_in(self, url: str, streams: _Streams, user: str = "") -> Working:
        """A saved password is offered only to the host that it was saved for."""
        talk, wishes = self._talk, self._wishes
        old_url, old_user, password = split_login(self._before)
        if host_of(old_url) != host_of(url):
            old_user = password = ""
        user = wishes.user or user or old_user
        if wishes.password is not None:
            password = wishes.password
        while True:
            if wishes.password is None:
                user, password = self._login(user, password)
            if password and not user:
                raise InputError("a password needs its user: give --user")
            talk.say("Trying the camera...")
            try:
                return best_stream(streams(user, password), user, password)
            except StreamError as error:
                refused = error.fault in (Fault.PASSWORD, Fault.NEEDS_PASSWORD)
                if not refused or talk.scripted or wishes.password is not None:
                    raise
                talk.say(f"That did not work: {error}.")
                if not talk.confirm("Type them again?", True):
                    raise DeviceError("the camera was not opened; choose again") from None
                password = ""

    def _login(self, user: str, password: str) -> tuple[str, str]:
        hint = "" if user else " (often admin; Enter if it has none)"
        if not (user := self._talk.ask(f"The camera's user name{hint}", str, user)):
            return "", ""
        question = f"Its password (not shown{'; Enter keeps it' if password else ''})"
        return user, self._talk.ask(question, str, password, hidden=True)


def lasting_name(device: str | None, names: Path = _LASTING_NAMES) -> str | None:
    """Linux numbers its cameras afresh at each start, but links to each by its serial number."""
    links = (link for link in sorted(names.glob("*")) if str(link.resolve()) == device)
    return next(map(str, links), device)


def _place(text: str) -> str:
    host_and_port(text)
    return text


def _url(text: str) -> str:
    if not scheme(text):
        raise InputError("it begins with rtsp:// or http://")
    return text
