"""Forecasts of named series: their inputs, and their upkeep in the daemon."""
