"""Layouts: a grid of cells into series."""
