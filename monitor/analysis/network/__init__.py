"""Networks of stations: differences from neighbours, and homogenisation."""
