"""Tests and segmentation over a stretch of data."""

import importlib
from typing import TYPE_CHECKING, Any

from detectors.windowed.table import METHODS

__all__ = ["METHODS", "Change", "Scan", "ScanOptions", "check", "check_onset", "scan"]

if TYPE_CHECKING:
    from detectors.windowed.change import Change, Scan, ScanOptions
    from detectors.windowed.methods import check, check_onset, scan
else:

    def __getattr__(name: str) -> Any:
        """Load numpy on first use, so that reading the table of methods stays quick."""
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        globals()[name] = getattr(importlib.import_module(f"{__name__}.methods"), name)
        return globals()[name]
