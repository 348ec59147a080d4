"""Transforms, seasonal cycles and whitening, from the past only."""
