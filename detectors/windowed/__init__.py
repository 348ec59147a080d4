"""Tests and segmentation over a stretch of data."""

from detectors.windowed.change import Change, Scan, ScanOptions
from detectors.windowed.methods import METHODS, check, check_onset, scan

__all__ = ["METHODS", "Change", "Scan", "ScanOptions", "check", "check_onset", "scan"]
