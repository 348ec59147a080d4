"""Watches, events and the types of settings: what every other package speaks of."""
