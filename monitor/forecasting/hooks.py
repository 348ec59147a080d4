"""The released path of `monitor.store.forecast_updates`."""

from monitor.store.forecast_updates import Arrival, Subject, due, prepare, refresh, save

__all__ = ["Arrival", "Subject", "due", "prepare", "refresh", "save"]
