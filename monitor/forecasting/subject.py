"""The released path of `monitor.model.forecast_subject`."""

from monitor.model.forecast_subject import Arrival, Subject

__all__ = ["Arrival", "Subject"]
