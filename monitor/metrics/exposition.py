"""Prometheus's text format, written directly.

The client library takes seconds over the samples of 10,000 series; joining strings does not.
"""

from collections.abc import Iterable, Mapping

from monitor.model.labels import prometheus_labels

CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8"

Value = str | float | None


def label(name: str, value: str) -> str:
    """One label, whatever its value holds."""
    escaped = value.replace("\\", r"\\").replace('"', r"\"").replace("\n", r"\n")
    return f'{name}="{escaped}"'


def labels(ours: Mapping[str, str | None], theirs: Mapping[str, str] | None = None) -> str:
    """Our labels and the user's. To Prometheus an empty label is an absent one."""
    pairs = prometheus_labels(ours, theirs) if theirs else ours
    return ",".join(label(name, value) for name, value in pairs.items() if value)


def family(name: str, meaning: str, keys: Iterable[str], values: Iterable[Value]) -> str:
    """A metric with a sample for each set of labels in `keys` whose value is not None."""
    name, kind = f"regimewatch_{name}", "counter" if name.endswith("_total") else "gauge"
    samples = [
        f"{key}}} {value}\n" for key, value in zip(keys, values, strict=True) if value is not None
    ]
    # Joining with the name copies it just once for each sample.
    return f"{name}{{".join([f"# HELP {name} {meaning}\n# TYPE {name} {kind}\n", *samples])
