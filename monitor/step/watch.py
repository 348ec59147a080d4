"""The released path of `monitor.model.watch`."""

from monitor.model.watch import Watch

__all__ = ["Watch"]
