"""Dates and periods: how they are written, and which calendar they follow."""
