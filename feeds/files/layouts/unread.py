"""Accounting for the columns that are in no series: each is named, with the reason."""

import re
from collections import defaultdict

import numpy as np

from feeds.files import words
from feeds.files.cells import Cells
from feeds.files.dates.texts import SPELT, time_kinds
from feeds.files.layouts.header import column_label, note_not_read
from feeds.files.layouts.tables import Table
from feeds.files.numbers import NUMBER, TEXT, kinds
from feeds.files.source import Source
from feeds.files.units import units_in
from feeds.phrases import listed, quoted

# A number with something about it: <31, ~5, 12 ± 3, 7.5 est.
_MEASUREMENT = re.compile(r"[<>≤≥~≈=+$€£ -]*9[9.,]*(?!9*[-/:]9)([^\w=].{0,20}|[^\W9]{1,6})?")
_LABELS = words.FLAG | words.IDENTIFIER | words.TIME
# Text with fewer numbers than this share is remarks.
_LEAST_SHARE = 0.1


def account_for_columns(table: Table, columns: list[int], numeric: list[int]) -> list[str]:
    """Note why each column is not read. Returns the reasons that may hide a series."""
    source, names = table.grid.source, table.header.names
    by_reason, faults = defaultdict(list), []
    for column in columns:
        name, is_numeric = names[column], column in numeric
        labels_rows = is_numeric or name in _LABELS
        if not labels_rows and (fault := _fault(table.grid.column(column, table.rows), source)):
            faults.append(f"{quoted(column_label(names, column))} is not read, as {fault}")
        # Remarks after a row's last value make nameless columns in spaced text.
        elif name or is_numeric or table.grid.delimiter != " ":
            otherwise = "numbers that only describe the rows" if is_numeric else "text"
            by_reason[_by_name(name) or otherwise].append(column)
    note_not_read(names, by_reason, source)
    for fault in faults:
        source.note(f"{fault}.")
    return faults


def _by_name(name: str) -> str:
    for kind, reason in (
        (words.FLAG, "flags"),
        (words.PLACE, "the station's place"),
        (words.IDENTIFIER, "identifiers"),
        (words.TIME_OR_PART, "times"),
    ):
        if name in kind:
            return reason
    return ""


def _fault(cells: Cells, source: Source) -> str:
    """What keeps a column with many numbers from being read; empty if it has few."""
    found = kinds(cells, source)
    is_text, written = found == TEXT, int(np.isin(found, (NUMBER, TEXT)).sum())
    measured = cells.map_shapes(lambda shape: bool(_MEASUREMENT.fullmatch(shape))) > 0
    measured &= time_kinds(cells, source) != SPELT
    if not is_text.any() or (measured | (found == NUMBER)).sum() < _LEAST_SHARE * written:
        return ""
    if len(units := units_in(cells)) > 1:
        return f"its units differ ({listed(units)})"
    example = quoted(cells.text(int(is_text.argmax())))
    cause = f"{is_text.sum():,} of its {written:,} values, such as {example}, are no plain numbers"
    return cause + "; to read the others, see --missing or --zero" * bool(is_text.sum() < written)
