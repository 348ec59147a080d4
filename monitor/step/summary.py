"""The released path of `monitor.model.summary`."""

from monitor.model.summary import Summary

__all__ = ["Summary"]
