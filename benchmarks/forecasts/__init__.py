"""The forecast targets. Run `python -m benchmarks.forecasts`."""
