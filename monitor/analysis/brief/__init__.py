"""Where a series stands: the new figure, the recent rates, the level, and the year ahead."""
