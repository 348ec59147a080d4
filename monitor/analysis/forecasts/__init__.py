"""Forecasts of named series: their inputs, their refits and their bands."""
