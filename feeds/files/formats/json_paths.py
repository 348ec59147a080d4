"""Paths into JSON, such as `data[*].date` or `rates.*.USD`."""

import re
from typing import Any

from feeds.files.options import hint
from feeds.files.source import Source
from feeds.phrases import listed, quoted

_STEP = re.compile(r"""\.?(?:\[(?:"([^"]*)"|'([^']*)'|([^\]]*))\]|([^.\[\]]+))""")
_ABSENT = object()
# Each value that a path leads to, by the keys and positions that its wildcards took.
Found = dict[tuple[Any, ...], Any]


def columns_at_paths(document: Any, source: Source) -> dict[str, list[Any]]:
    """The columns series, time and value, as the options' paths give them."""
    options = source.options
    if not options.value_path:
        raise source.error(f"a path to the values is needed too: {hint('value_path', 'PATH')}")
    values = _follow(document, options.value_path, source)
    columns = {}
    if options.series_path:
        columns["series"] = _beside(
            values, _follow(document, options.series_path, source), "names", source
        )
    if options.time_path:
        columns["time"] = _beside(
            values, _follow(document, options.time_path, source), "times", source
        )
    elif all(place and isinstance(place[-1], str) for place in values):
        columns["time"] = [place[-1] for place in values]
    return columns | {"value": list(values.values())}


def _beside(values: Found, others: Found, what: str, source: Source) -> list[Any]:
    """For each value, the other that lies on the same branch."""
    depth = len(next(iter(others)))
    branches = [place[:depth] for place in values]
    one_each = depth == len(next(iter(values)))
    if not others.keys() >= set(branches) or (one_each and len(others) != len(values)):
        raise source.error(f"the paths lead to {len(others):,} {what} but {len(values):,} values")
    return [others[branch] for branch in branches]


def _follow(document: Any, path: str, source: Source) -> Found:
    found: Found = {(): document}
    for match in _STEP.finditer(path.removeprefix("$")):
        step = next(group for group in match.groups() if group is not None)
        if step in ("*", ""):
            found = _each(found, list | dict)
            continue
        if not re.fullmatch(r"-?\d{1,9}", step):
            found = _each(found, list, keep_others=True)
        children = {place: _child(node, step) for place, node in found.items()}
        if all(child is _ABSENT for child in children.values()):
            keys = [key for node in found.values() if isinstance(node, dict) for key in node]
            there = f"; there is {listed(keys, 8)}" if keys else ""
            raise source.error(f"the path {quoted(path)} finds no {quoted(step)}{there}")
        found = {place: None if child is _ABSENT else child for place, child in children.items()}
    found = _each(found, list, keep_others=True)
    if not found or any(isinstance(node, list | dict) for node in found.values()):
        raise source.error(f"the path {quoted(path)} does not lead to single values")
    return found


def _child(node: Any, step: str) -> Any:
    try:
        return node[int(step)] if isinstance(node, list) else node[step]
    except (LookupError, TypeError, ValueError):
        return _ABSENT


def _each(found: Found, kind: Any, keep_others: bool = False) -> Found:
    spread: Found = {}
    for place, node in found.items():
        if isinstance(node, kind):
            items = node.items() if isinstance(node, dict) else enumerate(node)
            spread.update(((*place, key), child) for key, child in items)
        elif keep_others:
            spread[place] = node
    return spread
