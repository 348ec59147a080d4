"""The released path of `monitor.analysis.state`."""

from monitor.analysis.state import State

__all__ = ["State"]
