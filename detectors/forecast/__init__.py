"""Forecast models, intervals and backtests."""
