"""Released import paths. The code is in `monitor.store` and `monitor.model`."""
