"""One `--notify` address, through Apprise."""

import re
from collections.abc import Sequence

from apprise import Apprise, AppriseAsset, NotifyFormat, NotifyType

from rppg.errors import InputError, OutputError
from rppg.link.push.message import Message, Priority
from rppg.link.push.quiet import silence_library_logs

# From low to urgent, in each service's terms. Pushover's 2 rings on after the alert has cleared,
# so that is left for the user to choose.
_PRIORITIES: dict[str, tuple[object, ...]] = {
    "ntfy": ("low", "default", "high", "max"),
    "Pushover": (-1, 0, 1, 1),
    "Gotify": (3, 5, 8, 10),
}
_PUSHOVER_EMERGENCY = 2
_PUSHOVER_RING_S = 30  # the shortest that it allows; Apprise would ask for 15 minutes
_TYPES = {Priority.URGENT: NotifyType.FAILURE, Priority.HIGH: NotifyType.WARNING}
_HTTP_STATUS = re.compile(r"error=([1-5]\d\d)(?:\d\d)?\.$")  # ntfy adds two digits of its own


class Target:
    """Nothing that it raises or shows holds any part of the address."""

    def __init__(self, url: str, number: int) -> None:
        silence_library_logs()
        # No icons: the phone would fetch them from a third party at every alert.
        asset = AppriseAsset(
            app_id="rppg",
            app_desc="rppg",
            image_url_mask="",
            image_url_logo="",
            async_mode=False,
            service_timeout=0,  # else it sends from a shared pool, whose threads hold up the exit
        )
        try:
            service = Apprise.instantiate(url, asset=asset)
        except Exception:  # some services' parsers raise, with the address in their words
            service = None
        if service is None:
            raise InputError(
                f"--notify address {number} is not one that Apprise can use: write it like "
                "ntfys://HOST/TOPIC, or jsons://HOST/PATH for a webhook"
            )
        self.label = f"--notify address {number} ({service.service_name})"
        self._service = service
        self._priorities = _PRIORITIES.get(str(service.service_name))
        if self._priorities and re.search(r"[?&]priority=", url, re.IGNORECASE):
            chosen = vars(service)["priority"]
            self._priorities = (*self._priorities[: Priority.HIGH], chosen, chosen)
        self._rings_on = (
            service.service_name == "Pushover" and vars(service)["priority"] == _PUSHOVER_EMERGENCY
        )
        if self._rings_on and not re.search(r"[?&]interval=", url, re.IGNORECASE):
            vars(service)["interval"] = _PUSHOVER_RING_S
        self._apprise = Apprise(asset=asset)
        self._apprise.add(service)

    def deliver(self, message: Message) -> None:
        """Waits for the service's answer. Raises `OutputError` unless it took the message."""
        if self._priorities:
            vars(self._service)["priority"] = self._priorities[message.priority]
        if self._rings_on and message.repeated:  # each would ring for an hour of its own
            vars(self._service)["priority"] = _PRIORITIES["Pushover"][message.priority]
        calm = NotifyType.SUCCESS if message.all_clear else NotifyType.INFO
        said: list[str] = []
        try:
            delivered = self._apprise.notify(
                title=message.title,
                body=message.body,
                notify_type=_TYPES.get(message.priority, calm),
                body_format=NotifyFormat.TEXT,  # so a room's name is escaped where markup counts
                log_callback=lambda entry, _service: said.append(entry.message),
            )
        except Exception as error:
            raise OutputError(f"{self.label} failed ({type(error).__name__})") from None
        if not delivered:
            raise OutputError(f"{self.label} {_cause(said)}")


def _cause(said: Sequence[str]) -> str:
    """In words of our own, since Apprise's may hold the address."""
    for line in said:
        if status := _HTTP_STATUS.search(line):
            return f"answered HTTP {status[1]}: check the address, its token and its quota"
        if "connection error" in line.lower():
            return "cannot be reached: check the network, the host and its certificate"
    return "did not take the message: check the address"
