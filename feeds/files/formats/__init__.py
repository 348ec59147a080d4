"""Containers and formats: bytes into grids of cells."""
