"""The layout of the database, and the steps that bring an older one up to date."""

APPLICATION_ID = int.from_bytes(b"rPPG")

# Step N turns version N into N + 1; an empty file is version 0. A released step never changes.
# Words such as a status are unconstrained text, so that new ones need no new version.
MIGRATIONS: tuple[tuple[str, ...], ...] = (
    (
        """CREATE TABLE recordings (
            id INTEGER PRIMARY KEY AUTOINCREMENT, -- never reused after a delete
            started TEXT NOT NULL, -- ISO 8601 with the UTC offset: when time_s was 0
            source TEXT NOT NULL,
            subject TEXT NOT NULL,
            sensor TEXT NOT NULL,
            synthetic INTEGER NOT NULL,
            rppg_version TEXT NOT NULL,
            duration_s REAL NOT NULL DEFAULT 0,
            finished INTEGER NOT NULL DEFAULT 0, -- 0 while running, and after a crash
            lost_rows INTEGER NOT NULL DEFAULT 0 -- dropped while the file could not be written
        )""",
        """CREATE TABLE readings (
            recording INTEGER NOT NULL REFERENCES recordings ON DELETE CASCADE,
            time_s REAL NOT NULL,
            status TEXT NOT NULL,
            bpm REAL,
            quality REAL,
            estimate_bpm REAL,
            motion TEXT,
            reason TEXT,
            breaths_per_min REAL,
            breathing_motion INTEGER,
            PRIMARY KEY (recording, time_s)
        ) WITHOUT ROWID""",
        """CREATE TABLE beats (
            recording INTEGER NOT NULL REFERENCES recordings ON DELETE CASCADE,
            time_s REAL NOT NULL,
            interval_s REAL,
            amplitude REAL,
            quality REAL,
            PRIMARY KEY (recording, time_s)
        ) WITHOUT ROWID""",
        """CREATE TABLE events (
            id INTEGER PRIMARY KEY, -- orders events of the same moment
            recording INTEGER NOT NULL REFERENCES recordings ON DELETE CASCADE,
            time_s REAL NOT NULL,
            kind TEXT NOT NULL,
            state TEXT NOT NULL -- raised, cleared, acknowledged, unacknowledged
        )""",
        "CREATE INDEX events_by_recording ON events (recording)",
    ),
    (
        "ALTER TABLE readings ADD presence TEXT",
        "ALTER TABLE readings ADD sounding TEXT",  # kinds, separated by spaces
        "ALTER TABLE recordings ADD room TEXT",
        """CREATE TABLE digests ( -- figures that were worked out once; any row may be deleted
            name TEXT PRIMARY KEY,
            recordings TEXT NOT NULL, -- the ids they come from, each with a space on both sides
            stamp TEXT NOT NULL, -- differs once the readings behind them do
            figures TEXT NOT NULL -- JSON
        )""",
        """CREATE TRIGGER forget_digests AFTER DELETE ON recordings BEGIN
            DELETE FROM digests WHERE instr(recordings, ' ' || old.id || ' ');
        END""",
    ),
)

COLUMNS = {
    "readings": (
        "time_s",
        "status",
        "bpm",
        "quality",
        "estimate_bpm",
        "motion",
        "reason",
        "breaths_per_min",
        "breathing_motion",
        "presence",
    ),
    "beats": ("time_s", "interval_s", "amplitude", "quality"),
    "events": ("time_s", "kind", "state"),
}
"""The columns that hold the field of the same name."""
WRITTEN = COLUMNS | {"readings": (*COLUMNS["readings"], "sounding")}

ADDED_COLUMNS = ("presence", "sounding")
"""A version 1 file that cannot be written to is read without them."""
