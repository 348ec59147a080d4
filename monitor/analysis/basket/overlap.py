"""Items that include others, which would count twice in the total."""

import re

import numpy as np

from detectors.basket.aggregates import find_aggregate
from feeds.errors import InputError
from feeds.phrases import listed
from monitor.analysis.basket.items import Items

# CP011, 01.1 or 011, or several joined as in CP0531_0532. A plain 101 may be any item number.
_COICOP = re.compile(r"(?:CP\d\d|0\d|1\d(?=\.))[\d.]*(?:[_-]\d+)*")
_LEVEL_MARK = re.compile(r"\s*[.:>|]\s*")
# The periods searched for groups: enough to tell them, and few enough to be quick.
_SEARCHED = 120


def refuse_overlap(items: Items) -> None:
    found = _group_by_name(items) or _group_by_values(items)
    if found:
        group, parts = found
        raise InputError(
            f"the items overlap: {group} includes {listed(parts)}, which would count twice;"
            " exclude either the group or its parts"
        )


def _group_by_name(items: Items) -> tuple[str, list[str]] | None:
    """An item whose code is the parent of others' and which outweighs each; and those others."""
    weights = np.array(list(items.weights.values()))
    paths = [_paths(name) for name in items.names]
    for group in np.argsort(-weights.sum(axis=0)).tolist():
        below = [
            part
            for part, own in enumerate(paths)
            if part != group and any(p[: len(top)] == top for top in paths[group] for p in own)
        ]
        parts = [
            items.names[part]
            for part in below
            if (both := (weights[:, group] > 0) & (weights[:, part] > 0)).any()
            and (weights[both, group] >= weights[both, part]).all()
        ]
        if parts:
            return items.names[group], parts
    return None


def _paths(name: str) -> list[tuple[str, ...]]:
    """The name's places in a classification, from the top level down."""
    if not _COICOP.fullmatch(name):
        return [tuple(_LEVEL_MARK.split(name))]
    codes = re.split("[_-]", name.removeprefix("CP").replace(".", ""))
    return [("COICOP", *code) if code != "00" else ("COICOP",) for code in codes]


def _group_by_values(items: Items) -> tuple[str, list[str]] | None:
    years = list(items.weights)
    latest = np.maximum(np.searchsorted(years, items.years(), side="right") - 1, 0)
    weights = np.array(list(items.weights.values()))[latest]
    found = find_aggregate(items.prices[-_SEARCHED:], weights[-_SEARCHED:])
    return found and (items.names[found[0]], [items.names[part] for part in found[1]])
