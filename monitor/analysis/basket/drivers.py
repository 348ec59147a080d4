"""The items behind a change in a basket's annual rate."""

from collections.abc import Sequence

from feeds.series import Series
from monitor.analysis.basket import CONTRIBUTION

_MOST_NAMED = 3
# An item that did less than this share of what the first did is not worth naming.
_LEAST_SHARE = 0.15


def item_name(contribution: Series) -> str:
    """What a contribution's item is called: its title, if it has one."""
    title = contribution.title.removeprefix("Contribution of ")
    return title or contribution.name.removeprefix(CONTRIBUTION)


def drivers_sentence(series: Sequence[Series], onset: int, now: int, direction: str) -> str:
    """Whose contributions have moved most that way since before `onset`; empty if unknown."""
    moves = {}
    for one in series:
        before, after = one.known().between(last=onset - 1), one.known().between(onset, now)
        if one.name.startswith(CONTRIBUTION) and len(before) and len(after):
            moves[item_name(one)] = float(after.values[-1] - before.values[-1])
    sign = 1 if direction == "up" else -1
    ranked = sorted(moves, key=lambda name: -sign * moves[name])[:_MOST_NAMED]
    least = max(_LEAST_SHARE * sign * moves[ranked[0]], 0.005) if ranked else 0.0
    named = [f"{name} ({moves[name]:+.2f})" for name in ranked if sign * moves[name] >= least]
    if not named:
        return ""
    items = " and ".join(filter(None, [", ".join(named[:-1]), named[-1]]))
    return (
        f"Driven most by {items}, in points of the annual rate,"
        f" which has moved by {sum(moves.values()):+.2f} in all."
    )
