"""Keeping a network's stored differences up to date, at a cost that its age does not raise."""

import hashlib
import sqlite3
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from detectors.arrays import Array
from detectors.network.differences import WINDOW, block_length
from feeds.periods import Frequency
from monitor.analysis.network.reference import Compared, Group, compare_group
from monitor.store import differences
from monitor.store.differences import DIFFERENCE, LAYERS, REGION, VALUE
from monitor.store.inputs import Recipe, converted, load_as
from monitor.store.observations import BEGINNING, SeriesRow


@dataclass(frozen=True)
class StoredNetwork:
    # Stands for the settings that decide its differences.
    key: str
    group: Group[SeriesRow]
    frequency: Frequency
    # How the members are aggregated, and where they start.
    recipe: Recipe
    count: int | None

    def digest(self) -> str:
        group = self.group
        members = [(row.id, row.location) for row in group.members]
        described = (members, group.watched, group.references, group.by_ratio, self.frequency)
        return hashlib.sha256(repr(described).encode()).hexdigest()

    def afresh(self, conn: sqlite3.Connection, as_of: float | None) -> dict[str, Compared]:
        """Its differences from the observations alone, as they were known at `as_of`."""
        members = [
            load_as(conn, self.recipe, row, self.frequency, as_of=as_of)
            for row in self.group.members
        ]
        return compare_group(self.group, members, self.count)


def update(
    conn: sqlite3.Connection, network: StoredNetwork, since: Mapping[int, int]
) -> dict[int, int]:
    """Work the differences out again from the earliest change on.

    `since` and the result give the earliest changed period by series id: of the members' values,
    and of the differences.
    """
    rows, frequency, key = network.group.members, network.frequency, network.key
    ids = [row.id for row in rows]
    changed = {r.id: converted(since[r.id], r.frequency, frequency) for r in rows if r.id in since}
    former = differences.members_digest(conn, key)
    if former != (digest := network.digest()):
        changed |= dict.fromkeys({*ids, REGION} - differences.members(conn, key, ids), BEGINNING)
        differences.set_members_digest(conn, key, digest)
    if not changed:
        return {}

    block = block_length(frequency.season)
    kept = {r.id: converted(r.first - 1, r.frequency, frequency) + 1 for r in rows if r.pruned}
    # What retention has deleted cannot be worked out again.
    floor = max(kept.values(), default=BEGINNING) if former else BEGINNING
    start = max(min(changed.values()), floor)
    earliest = min(converted(row.first, row.frequency, frequency) for row in rows)
    if floor == BEGINNING:
        start = max(start, earliest)
    first = (start // block - WINDOW) * block
    if floor == BEGINNING:
        first = max(first, earliest // block * block)
    last = max(
        start, *(converted(row.last, row.frequency, frequency) for row in rows), *changed.values()
    )
    stop = (last // block + 1) * block

    stored = np.array([_stored(conn, key, series, first, stop) for series in (*ids, REGION)])
    layers = stored.copy()
    for own, row in zip(layers, rows, strict=False):
        if row.id in changed:
            fresh = max(changed[row.id], kept.get(row.id, BEGINNING), first)
            series = load_as(conn, network.recipe, row, frequency, fresh)
            own[VALUE, fresh - first :] = series.dense(fresh, stop - 1)
    earlier = stored[:, DIFFERENCE, : start // block * block - first]
    found = network.group.compare(first, layers[:-1, VALUE], frequency, network.count, earlier)
    results = np.stack([found.values, found.present, found.agreeing], axis=1)
    layers[:, DIFFERENCE:, start - first :] = results[..., start - first :]
    layers[:, DIFFERENCE:] = np.where(
        np.isnan(layers[:, [DIFFERENCE]]), np.nan, layers[:, DIFFERENCE:]
    )

    ids.append(REGION)
    differs = ~np.isclose(layers, stored, rtol=1e-12, atol=0, equal_nan=True)
    to_save = differs.reshape(len(ids), LAYERS, -1, block).any(axis=(1, 3))
    differences.save(
        conn,
        key,
        (
            (
                ids[row],
                first + (number + 1) * block - 1,
                layers[row, :, number * block : (number + 1) * block],
                [ids[other] for other in found.neighbours[row, number] if other >= 0],
            )
            for row, number in np.argwhere(to_save).tolist()
        ),
    )
    if kept:
        differences.prune(conn, key, ids[:-1], (max(kept.values()) // block - WINDOW) * block)
    moved = differs[:, DIFFERENCE]
    return {ids[row]: first + int(moved[row].argmax()) for row in np.flatnonzero(moved.any(axis=1))}


def _stored(conn: sqlite3.Connection, key: str, series: int, first: int, stop: int) -> Array:
    periods, layers = differences.blocks(conn, key, series, first)
    dense = np.full((LAYERS, stop - first), np.nan)
    dense[:, periods[periods < stop] - first] = layers[:, periods < stop]
    return dense
