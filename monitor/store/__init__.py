"""The SQLite database: every published value, detector states and events."""
