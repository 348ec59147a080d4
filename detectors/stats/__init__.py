"""Statistics that the detectors and the forecasts share."""
