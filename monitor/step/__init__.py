"""Released import paths. The code is in `monitor.analysis` and `monitor.model`."""
