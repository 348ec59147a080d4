"""Transforms, seasonal cycles and whitening, from the past only."""

TRANSFORMS = ("auto", "none", "diff", "log_return", "mom", "yoy", "anomaly")
