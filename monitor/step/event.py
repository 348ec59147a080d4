"""The released path of `monitor.model.event`."""

from monitor.model.event import Event, latest

__all__ = ["Event", "latest"]
