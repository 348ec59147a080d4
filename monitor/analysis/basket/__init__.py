"""A price basket: from item indices and yearly weights to series that can be watched."""

BREADTH_ABOVE = 3.0
TOTAL, MEDIAN, TRIMMED_MEAN, BREADTH = "total", "median", "trimmed_mean", "breadth"
CONTRIBUTION = "contribution."
