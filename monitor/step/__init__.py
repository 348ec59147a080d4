"""The pure step from observations to events, with its settings and state."""
