"""Arrays in, findings out. Pure numerics: no I/O, clock, configuration or database."""
