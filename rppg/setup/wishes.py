"""The answers that were given before the questions were asked."""

from collections.abc import Sequence
from dataclasses import dataclass, field

STEPS = ("subject", "camera", "aim", "phone", "service")
NTFY_SERVER = "https://ntfy.sh"


@dataclass(frozen=True, slots=True, kw_only=True)
class Wishes:
    """Named after the flags of `rppg setup`. None is no wish."""

    subject: str | None = None
    name: str | None = None
    camera: str | None = None
    brand: str | None = None
    onvif: str | None = None
    discover: bool = False
    user: str | None = None
    password: str | None = field(default=None, repr=False)
    region: tuple[int, int, int, int] | None = None
    whole_picture: bool = False
    ntfy: str | None = None
    notify: Sequence[str] = field(default=(), repr=False)
    heartbeat: str | None = field(default=None, repr=False)
    web: str | None = None
    web_still: bool | None = None
    test_alarm: bool = True
    service: bool | None = None

    @property
    def names_camera(self) -> bool:
        return bool(self.camera or self.onvif or self.discover)

    @property
    def steps(self) -> list[str]:
        """Those that a wish is about."""
        names_dashboard = self.web or self.web_still is not None
        touched = {
            "subject": self.subject or self.name,
            "camera": self.names_camera or self.user or self.password is not None,
            "aim": self.region or self.whole_picture,
            "phone": self.ntfy or self.notify or self.heartbeat or names_dashboard,
            "service": self.service is not None,
        }
        return [step for step in STEPS if touched[step]]
