"""Limits on comparing stations."""

# Memory grows with the square of this, and further neighbours get next to no weight.
MOST_NEIGHBOURS = 50
