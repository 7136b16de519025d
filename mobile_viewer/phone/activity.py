"""The window on Android: it asks for permissions, starts the service, and shows what that sees."""

from contextlib import suppress
from typing import Any

from android.permissions import check_permission, request_permissions
from jnius import JavaException, autoclass

from mobile_viewer import settings
from mobile_viewer.clock import steady_clock
from mobile_viewer.phone import system
from mobile_viewer.phone.bridge import Remote
from mobile_viewer.phone.siren import PhoneSiren
from mobile_viewer.ui.start import open_window
from rppg.errors import InputError

_ANDROID_12, _ANDROID_13 = 31, 33


class Starter:
    """Android 14 ends a connectedDevice service that starts before Bluetooth is allowed."""

    def __init__(self, activity: Any, api_level: int) -> None:
        self._activity, self._asked = activity, False
        modern = api_level >= _ANDROID_12
        self._setting = "Nearby devices" if modern else "Location"
        needed = ["BLUETOOTH_SCAN", "BLUETOOTH_CONNECT"] if modern else ["ACCESS_FINE_LOCATION"]
        optional = ["POST_NOTIFICATIONS"] if api_level >= _ANDROID_13 else []
        self._needed = [f"android.permission.{name}" for name in needed]
        self._wanted = [f"android.permission.{name}" for name in needed + optional]

    def __call__(self) -> str:
        """Start the service, or say what stands in the way."""
        missing = [name for name in self._wanted if not check_permission(name)]
        if missing and not self._asked:
            self._asked = True
            request_permissions(missing)
        if any(name in missing for name in self._needed):
            return f"Bluetooth is not allowed: allow {self._setting} in this app's settings"
        service = autoclass(f"{self._activity.getPackageName()}.ServiceWatch")
        try:
            service.start(self._activity, "", "rppg viewer", "Listening for alerts", "")
        except JavaException:
            return "Android did not start the background service: open the app again"
        return ""


def main() -> None:
    open_window()
    from mobile_viewer.ui.app import ViewerApp

    activity = autoclass("org.kivy.android.PythonActivity").mActivity
    starter = Starter(activity, autoclass("android.os.Build$VERSION").SDK_INT)
    remote = Remote(system.socket_path(), steady_clock(), starter)
    with suppress(InputError):  # the service reports it
        remote.expect(settings.load(system.places(activity).settings))
    ViewerApp(remote, PhoneSiren(activity, system.tone_path("window"))).run()
