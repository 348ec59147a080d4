"""A table's value columns, and its rows grouped into series."""

from dataclasses import dataclass

from feeds.files import words
from feeds.files.cells import Cells
from feeds.files.dates.times import Times
from feeds.files.layouts.columns import Columns
from feeds.files.layouts.header import columns_given
from feeds.files.layouts.keys import Groups, Labels, doubt_keys, note_keys
from feeds.files.layouts.tables import Table
from feeds.files.layouts.unread import account_for_columns
from feeds.files.merge import check_series_count
from feeds.files.options import hint
from feeds.files.source import NoTable
from feeds.phrases import listed

_MOST_LABELS = 40


@dataclass
class Roles:
    values: list[int]
    cells: Cells
    groups: Groups
    # What names a table's only series, and each row's title and unit.
    sole_name: str
    titles: Labels | None
    units: Labels | None
    stations: Labels | None


def find_roles(table: Table, times: Times | None, taken: list[int], values: list[int]) -> Roles:
    """The roles of the columns that are not `taken`. `values` may settle the value columns."""
    source, names = table.grid.source, table.header.names
    keys = columns_given("series_column", names, source) or (
        [0] if names == words.OWN_HEADER else []
    )
    given = values or columns_given("value_column", names, source)
    columns = Columns(table, times, sorted(set(range(len(names))) - {*taken, *keys}))
    values = given or columns.value_columns()
    others = {*columns.numeric, *columns.textual} - {*values}
    labelling = [column for column in sorted(others) if names[column] not in words.FLAG]
    groups = Groups.of(len(table.rows), source)
    for column in keys:
        groups = groups.split_by(column, columns.labels(column), always=True)
    if not keys:
        groups = columns.find_keys(groups, labelling, [] if given else values)
        doubt_keys(names, groups, len(table.rows), f"list the parts with {hint('time_column')}")
        note_keys(names, groups)
    faults: list[str] = []
    if not given and "OBS_VALUE" not in names:
        values = values + columns.with_units(labelling, groups)
        others = (others - {*values}) | {*columns.attributes(values, groups)}
        values = sorted({*values} - others - {*groups.keys})
    if not source.options.value_column and "OBS_VALUE" not in names:
        faults = account_for_columns(table, sorted(others - {*groups.keys}), columns.numeric)
    if not values:
        cause = faults[0] if faults else f"see {hint('value_column')}"
        raise NoTable(f"{source.name}: no column holds numbers; {cause}")
    check_series_count(groups.count * len(values), source)
    return _described(
        columns, values, groups, [c for c in labelling if c not in (*groups.keys, *values)]
    )


def _described(columns: Columns, values: list[int], groups: Groups, labelling: list[int]) -> Roles:
    steady = [c for c in labelling[:_MOST_LABELS] if groups.describes(columns.labels(c))]
    units = [c for c in (*steady, *groups.keys) if columns.names[c] in words.UNIT]
    for column in labelling[:_MOST_LABELS]:
        if columns.names[column] in words.UNIT and column not in steady:
            texts = listed([text for text in columns.labels(column).texts if text])
            groups.source.note(f"The unit changes within a series ({texts}); it is not converted.")
    names = columns.names
    # A bare `id` or `name` is a station's only beside coordinates.
    kind = words.STATION if columns.table.header.place_columns else words.PLAINLY_STATION
    stations = [column for column in sorted((*steady, *groups.keys)) if names[column] in kind]
    return Roles(
        values,
        columns.cells(values),
        groups,
        sole_name=columns.sole_name(steady) if groups.count == 1 else "",
        titles=groups.titles(map(columns.labels, steady)),
        units=columns.labels(units[0]) if units and len(values) == 1 else None,
        stations=columns.labels(stations[0]) if stations else None,
    )
