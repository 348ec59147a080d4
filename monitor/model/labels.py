"""The labels of a source and of a monitor, and their names in Prometheus and Alertmanager."""

import re
from collections.abc import Mapping

# Prometheus's own prefix for a label whose name is taken.
_RENAMED = "exported_"
_VALID_NAME = re.compile(r"(?!__)[a-zA-Z_][a-zA-Z0-9_]*")


def is_label_name(name: str) -> bool:
    """Whether every version of Prometheus and Alertmanager takes the name."""
    return bool(_VALID_NAME.fullmatch(name))


def event_labels(of_source: Mapping[str, str], of_monitor: Mapping[str, str]) -> dict[str, str]:
    """Both sets of labels. The monitor's keep their names, since routing is written for them."""
    # A source's `severity`, as on a count of log lines, must not decide who is paged.
    taken = {"severity", *(name for name, v in of_monitor.items() if of_source.get(name) != v)}
    labels = dict(of_monitor)
    for name, value in of_source.items():
        while name in taken:
            name = _RENAMED + name
        labels[name] = value
        taken.add(name)
    return labels


def prometheus_labels(ours: Mapping[str, str | None], theirs: Mapping[str, str]) -> dict[str, str]:
    """Our labels, and the user's under names that are valid and free. Empty ones are left out."""
    labels = dict(ours)
    # Names that can stay as they are go first, so that no renamed label takes their place.
    for name in sorted(theirs, key=lambda name: (name in ours or not is_label_name(name), name)):
        valid = re.sub(r"[^a-zA-Z0-9_]", "_", name)
        while valid in labels or not is_label_name(valid):
            valid = _RENAMED + valid
        labels[valid] = theirs[name]
    return {name: value for name, value in labels.items() if value}
