"""The daemon's own step, run over history that is already there."""
