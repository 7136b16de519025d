"""The stored record of live runs, in SQLite."""
