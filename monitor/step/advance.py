"""The released path of `monitor.analysis.step`."""

from monitor.analysis.step import Observations, State, Summary, latest, start, step

__all__ = ["Observations", "State", "Summary", "latest", "start", "step"]
