"""The part of the picture that is watched."""

from contextlib import closing

from rppg.camera.rehearsal import rehearse_once
from rppg.capture import open_live
from rppg.errors import InputError
from rppg.link.web.address import is_loopback, parse_address
from rppg.setup.aim.server import serving
from rppg.setup.aim.viewfinder import Region, Viewfinder, checked_region
from rppg.setup.dialogue import Dialogue
from rppg.setup.saved import Saved
from rppg.setup.steps.phone import dashboard_place
from rppg.setup.streams import tried
from rppg.setup.wishes import Wishes


def run(talk: Dialogue, saved: Saved, wishes: Wishes) -> None:
    region = None if wishes.whole_picture else wishes.region or saved.get("region")
    if wishes.region:
        camera = tried(str(saved.get("source")))
        checked_region(region, camera.width_px, camera.height_px)
    elif not (talk.scripted or wishes.whole_picture):
        region = _drawn(talk, saved, wishes)
    saved.set("region", list(region) if region else None)
    talk.say(f"Watching {'the box' if region else 'the whole picture'}.")


def _drawn(talk: Dialogue, saved: Saved, wishes: Wishes) -> Region | None:
    talk.say("Getting ready. The first time, this can take a few minutes...")
    rehearse_once()
    source, place = str(saved.get("source")), parse_address(dashboard_place(saved, wishes))
    region = _fitting_region(saved, source)
    with (
        open_live(source, reconnect=True) as frames,
        closing(Viewfinder(frames, saved.get("subject"), region)) as viewfinder,
        serving(viewfinder, place.host) as urls,
    ):
        if is_loopback(place):
            talk.say("Open this in a browser on this computer:")
        else:
            talk.show_code(urls[0])
            talk.say("Scan this with a phone on your home Wi-Fi, or open it in any browser:")
        talk.say("\n".join(urls))
        talk.say("Drag a box round the cot or bed. The page says what it finds.")
        while True:
            talk.wait("Press Enter here when it looks right.")
            sight = viewfinder.sight
            talk.say(
                f"Face: {sight.face.text}. Breathing: {sight.breathing.text}. "
                f"Pulse: {sight.pulse.text}.\n{sight.advice}"
            )
            if sight.good or talk.confirm("Go on anyway, as when the bed is empty?", False):
                return viewfinder.region


def _fitting_region(saved: Saved, source: str) -> Region | None:
    """The camera's picture may have shrunk since the box was drawn."""
    if not saved.get("region"):
        return None
    camera = tried(source)
    try:
        return checked_region(saved.get("region"), camera.width_px, camera.height_px)
    except InputError:
        return None
