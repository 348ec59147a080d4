"""Real series that ship with the package, released month by month to a real daemon."""
