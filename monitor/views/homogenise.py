"""What `homogenise` reports beside the adjusted series."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from feeds.phrases import counted
from monitor.analysis.network.homogenise import Adjusted, Record
from monitor.analysis.network.stations import elements

COLUMNS = {
    "breaks": ("series", "onset", "interval", "size", "unit", "known"),
    "outliers": ("series", "time", "value", "size", "unit"),
    "trends": ("series", "breaks", "trend_before", "trend_after", "unit"),
}


def records(results: Sequence[Adjusted], report: str) -> list[Record]:
    """The rows of one of the reports in COLUMNS."""
    if report == "trends":
        return [result.trend_record() for result in results]
    of = Adjusted.break_records if report == "breaks" else Adjusted.outlier_records
    return [record for result in results for record in of(result)]


def summary(results: Sequence[Adjusted]) -> list[str]:
    """A sentence or two on each network."""
    networks = defaultdict(list)
    for result, element in zip(results, elements([r.series.name for r in results]), strict=True):
        if result.neighbours:
            networks[element].append(result)
    lines = []
    for element, members in networks.items():
        breaks = counted(sum(len(member.breaks) for member in members), "break")
        outliers = counted(sum(len(member.outliers) for member in members), "outlier")
        broken = sum(bool(member.breaks) for member in members)
        line = f"{breaks} at {broken} of {len(members)} stations, and {outliers}"
        line = f"{element}: {line}" if element else line
        line += ", by ratio." if members[0].by_ratio else "."
        if trends := [member.trends for member in members if member.trends[0] is not None]:
            before, after = np.median(np.array(trends, dtype=float), axis=0)
            unit = members[0].trend_record()["unit"]
            line += f" The median trend was {before:+.3g} and is now {after:+.3g} {unit}."
        lines.append(line)
    return lines
