"""A computer that cannot play a tone, which would otherwise report that fault for ever."""

from rppg.setup.dialogue import Dialogue
from rppg.setup.saved import Saved
from rppg.view.sound import has_player


def settle(talk: Dialogue, saved: Saved) -> None:
    """The user's own choice stands."""
    if has_player() or any(saved.get(key) is not None for key in ("sound", "no_sound")):
        return
    saved.set("sound", False)
    saved.write()
    talk.say(
        "\nTHIS COMPUTER WILL SOUND NO ALARM: it has no sound player, so its settings now say "
        "'sound = false'. To hear alarms here, install one (sudo apt install alsa-utils), delete "
        "that line and run 'rppg setup service'."
    )
