"""A seasonal cycle, as the adjustment takes it."""

from typing import NamedTuple


class Cycle(NamedTuple):
    """In a list of cycles, those of the noise come first, and `needed` never falls."""

    # Periods until it repeats, and the number of different positions in it.
    length: int
    positions: int
    # The observations that it takes to learn.
    needed: int
    # Neighbouring positions on each side that share an effect. A sharp cycle has none.
    smoothing: int = 0
    # The standard error of a position never seen, as a share of the earlier cycles' swing.
    doubt: float = 0.0
    # Whether the size of the noise may follow it too.
    of_noise: bool = False
    # Whether it is looked for only beside an earlier cycle, as Easter is beside the year.
    refines: bool = False
