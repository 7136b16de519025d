-- Frozen: every release must read this whole. Some words stand for those of a later release.
PRAGMA application_id = 1917866055;
PRAGMA user_version = 1;
BEGIN TRANSACTION;
CREATE TABLE beats (
            recording INTEGER NOT NULL REFERENCES recordings ON DELETE CASCADE,
            time_s REAL NOT NULL,
            interval_s REAL,
            amplitude REAL,
            quality REAL,
            PRIMARY KEY (recording, time_s)
        ) WITHOUT ROWID;
INSERT INTO "beats" VALUES(1,0.5,NULL,0.002,0.8);
CREATE TABLE events (
            id INTEGER PRIMARY KEY, -- orders events of the same moment
            recording INTEGER NOT NULL REFERENCES recordings ON DELETE CASCADE,
            time_s REAL NOT NULL,
            kind TEXT NOT NULL,
            state TEXT NOT NULL -- raised, cleared, acknowledged, unacknowledged
        );
INSERT INTO "events" VALUES(1,1,1.0,'pulse_low','raised');
INSERT INTO "events" VALUES(2,1,2.0,'too_warm','raised');
INSERT INTO "events" VALUES(3,1,5.0,'pulse_low','acknowledged');
INSERT INTO "events" VALUES(4,1,5.0,'pulse_low','cleared');
CREATE TABLE readings (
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
        ) WITHOUT ROWID;
INSERT INTO "readings" VALUES(1,1.0,'measuring',70.0,0.9,70.5,'stationary',NULL,30.0,1);
INSERT INTO "readings" VALUES(1,2.0,'<new>',NULL,0.0,NULL,'rolling','fog',NULL,NULL);
INSERT INTO "readings" VALUES(1,5.0,'absent',NULL,0.0,NULL,'absent','no_subject',NULL,NULL);
CREATE TABLE recordings (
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
        );
INSERT INTO "recordings" VALUES(1,'2026-03-01T23:59:58.000+05:30','=<script>''; DROP TABLE beats','infant','camera',1,'0.1.0',5.0,1,0);
CREATE INDEX events_by_recording ON events (recording);
DELETE FROM "sqlite_sequence";
INSERT INTO "sqlite_sequence" VALUES('recordings',1);
COMMIT;
