"""The metrics of events. No label holds an id or a date, so the label sets are bounded."""

import sqlite3
from collections import Counter
from collections.abc import Iterator

from monitor.metrics.exposition import family, labels
from monitor.metrics.periods import timestamps
from monitor.model.labels import event_labels
from monitor.store import columns

_IDENTITY = ("series", "monitor", "kind", "direction", "status")


def event_families(conn: sqlite3.Connection) -> Iterator[str]:
    """The open events, and how many events are stored."""
    yield from _open(conn)
    stored = columns.unpack(columns.event_counts(conn))
    pairs = zip(stored["kind"], stored["status"], strict=True)
    yield family(
        "events",
        "Stored events by their latest status, history included.",
        [labels({"kind": kind, "status": status}) for kind, status in pairs],
        stored["n"],
    )


def _labels(table: dict[str, list], row: int) -> str:
    ours = {name: table[name][row] for name in _IDENTITY}
    if check := table["check_name"][row]:
        ours["check"] = check
    # Prometheus would replace the label `alertname` in a rule's alert, and then see duplicates.
    theirs = event_labels(table["labels"][row], table["monitor_labels"][row])
    return labels(ours | {"alertname": None}, theirs)


def _open(conn: sqlite3.Connection) -> Iterator[str]:
    table = columns.unpack(columns.open_events(conn))
    keys = [_labels(table, row) for row in range(len(table["series"]))]
    counts = Counter(keys)
    yield family("event_open", "How many such events are open.", counts, counts.values())

    def of_latest(name: str, meaning: str, values: list) -> str:
        latest = dict(zip(keys, values, strict=True))
        return family(name, meaning, latest, latest.values())

    yield of_latest("event_acknowledged", "1 if it is acknowledged.", table["acknowledged"])
    yield of_latest("event_before", "The value before the shift.", table["before"])
    yield of_latest("event_after", "The value after the shift.", table["after"])
    yield of_latest(
        "event_onset_timestamp_seconds",
        "The start of the first period of the new regime.",
        timestamps(table["frequency"], table["onset"]),
    )
    yield of_latest(
        "event_detected_timestamp_seconds",
        "The start of the period that raised the warning.",
        timestamps(table["frequency"], table["detected"]),
    )
