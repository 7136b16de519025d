"""Nights and days instead of runs: the stored runs of each room, joined in local time.

    with open_journal(db) as journal:       # `InputError` if nothing is recorded there
        days = journal.days(room)           # `Day`s, oldest first, with figures and plain lines
        journal.timeline(days[-1])          # a `Timeline`: spells, rates and alerts
        journal.recent(room, since_s)       # `Recent` readings and alerts, across restarts
    json.dumps(plain(days))

A room is the `--name` of its runs, or None. Times are seconds since 1970. Open a journal for each
request, in the thread that uses it. Only the standard library is loaded.
"""

from rppg.journal.book import EVERY_ROOM, Journal, open_journal
from rppg.journal.values import Day, Episode, Figures, Point, Recent, Spell, Timeline, plain

__all__ = [
    "EVERY_ROOM",
    "Day",
    "Episode",
    "Figures",
    "Journal",
    "Point",
    "Recent",
    "Spell",
    "Timeline",
    "open_journal",
    "plain",
]
