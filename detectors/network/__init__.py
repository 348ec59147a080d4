"""Stations compared with their neighbours. Arrays hold a row a station and a column a period."""
