"""Getting events to people and systems: a durable outbox, and one queue for each receiver."""
