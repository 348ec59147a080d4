"""Tests and segmentation over a stretch of data."""

from detectors.windowed.change import Change, Scan, ScanOptions
from detectors.windowed.methods import METHODS, check, scan

__all__ = ["METHODS", "Change", "Scan", "ScanOptions", "check", "scan"]
