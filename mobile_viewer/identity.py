"""Which room a monitor watches, and with which limits."""

from rppg import words
from rppg.link.wire import Profile, Room
from rppg.readings import Limits

_KEPT_READINGS = 10
"""Lost messages must not blank the words, nor may they pass to a monitor that sends none."""


class Identity:
    """Both are empty until told, as with a 0.1.0 monitor. They stay while the link is lost."""

    def __init__(self) -> None:
        self.room = self.profile = ""
        self.limits: Limits | None = None
        self._parts: dict[int, bytes] = {}
        self._of_name: tuple[int, int] | None = None
        self._since_room = self._since_profile = 0

    def take_profile(self, message: Profile) -> None:
        self.profile = words.profile(message.subject or "other", message.limits)
        self.limits, self._since_profile = message.limits, 0

    def take_room(self, part: Room) -> None:
        if self._of_name != (part.check, part.last):
            self._of_name, self._parts, self.room = (part.check, part.last), {}, ""
        self._parts[part.index], self._since_room = part.text, 0
        if len(self._parts) > part.last:
            name = b"".join(text for _, text in sorted(self._parts.items()))
            self.room = " ".join(name.decode(errors="replace").split())

    def note_reading(self) -> None:
        self._since_room += 1
        self._since_profile += 1
        if self._since_room > _KEPT_READINGS:
            self._of_name, self.room = None, ""
        if self._since_profile > _KEPT_READINGS:
            self.profile, self.limits = "", None
