"""How well found onsets match true ones."""

from itertools import pairwise

MARGIN = 5


def hits(true, found, margin=MARGIN):
    """How many true onsets have a found one of their own within the margin."""
    unused = list(found)
    for onset in true:
        nearest = min(unused, key=lambda other: abs(other - onset), default=None)
        if nearest is not None and abs(nearest - onset) <= margin:
            unused.remove(nearest)
    return len(found) - len(unused)


def f1(true, found, margin=MARGIN):
    """The start counts as an onset of both, so that none can score 1."""
    return 2 * (hits(true, found, margin) + 1) / (len(true) + len(found) + 2)


def covering(true, found, n):
    """Each true segment's best overlap over union with a found one, averaged by length."""
    pieces = list(pairwise([0, *found, n]))
    return (
        sum(
            (b - a) * max((min(b, d) - max(a, c)) / (max(b, d) - min(a, c)) for c, d in pieces)
            for a, b in pairwise([0, *true, n])
        )
        / n
    )
