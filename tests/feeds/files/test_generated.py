"""Known series, written out in random combinations of layout and spelling, must come back."""

import calendar
import csv
import io
import random

import numpy as np
import pytest

from feeds.files import read_bytes

MONTH_STYLES = [
    "{y}-{m:02}", "{y}-{m:02}-01", "{y}-{m:02}-{last}", "{y}M{m:02}", "{y}{m:02}", "{name} {y}",
    "{y} {name}", "{m}/{last}/{y}", "01.{m:02}.{y}", "{y}{m:02}15", "1 {name} {y}", "1/{m}/{y}",
]  # fmt: skip
# Among them are values that look like years, months, packed dates and Unix times.
VALUES = [
    lambda chance: round(chance.gauss(0, 3), 2),
    lambda chance: round(chance.gauss(2000, 50), 1),
    lambda chance: chance.randint(1950, 2030),
    lambda chance: chance.randint(1, 12),
    lambda chance: chance.randint(190_000, 210_000),
    lambda chance: chance.randint(1_600_000_000, 1_700_000_000),
]


def written(chance):
    """A file, and the first month and the values of each series in it."""
    first_year, years = chance.randint(1880, 2020), chance.randint(2, 6)
    months = [(y, m) for y in range(first_year, first_year + years) for m in range(1, 13)]
    layout = chance.choice([wide, long, across, in_parts, years_by_months])
    names = ["Food", "Fuel", "Rent"][: 1 if layout is years_by_months else chance.randint(1, 3)]
    truth = {}
    for name in names:
        draw = chance.choice(VALUES)
        truth[name] = [draw(chance) if chance.random() > 0.05 else np.nan for _ in months]
        truth[name][-1] = draw(chance)
    delimiter = chance.choice(",;\t ")
    comma = delimiter == ";" and chance.random() < 0.5
    mark = chance.choice(["NA", ".", "---", "-9999"] + [""] * (delimiter != " "))
    cells = {
        name: [mark if v != v else str(v).replace(".", ",") if comma else str(v) for v in values]
        for name, values in truth.items()
    }
    style = chance.choice([s for s in MONTH_STYLES if delimiter != " " or " " not in s])
    times = [
        style.format(y=y, m=m, name=calendar.month_abbr[m], last=calendar.monthrange(y, m)[1])
        for y, m in months
    ]
    header, *body = layout(months, times, cells, chance.choice(["Date", "period", "kuu"]))
    body = body[:: chance.choice([1, -1])]
    above = chance.choice(
        [[], [["Prices since 1990"], []], [["Source:", "Office"], ["Base:", 2015], []]]
    )
    below = chance.choice([[], [[], ["Notes: revised in 2021"]], [["* provisional"]]])
    text = io.StringIO()
    if delimiter == " ":
        text.writelines(
            "".join(f"{cell:>13}" for cell in row) + "\n" for row in [*above, header, *body, *below]
        )
    else:
        quoting = chance.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
        csv.writer(text, delimiter=delimiter, quoting=quoting).writerows(
            [*above, header, *body, *below]
        )
    return text.getvalue(), (first_year - 1970) * 12, truth


def wide(months, times, cells, label):
    return [[label, *cells], *zip(times, *cells.values(), strict=True)]


def long(months, times, cells, label):
    rows = [[name, *pair] for name in cells for pair in zip(times, cells[name], strict=True)]
    return [["Group", label, "Level"], *rows]


def across(months, times, cells, label):
    return [["Group", *times], *([name, *values] for name, values in cells.items())]


def in_parts(months, times, cells, label):
    rows = zip(months, *cells.values(), strict=True)
    return [["Year", "Month", *cells], *([*month, *values] for month, *values in rows)]


def years_by_months(months, times, cells, label):
    rows = [[months[at][0], *cells["Food"][at : at + 12]] for at in range(0, len(months), 12)]
    return [["Year", *calendar.month_abbr[1:]], *rows]


@pytest.mark.parametrize("seed", range(150))
def test_series_come_back(seed):
    text, first, truth = written(random.Random(seed))
    found = read_bytes(text.encode(), "generated").series
    assert len(found) == len(truth), text
    for series in found:
        expected = truth[series.name if len(truth) > 1 else "Food"]
        assert series.frequency.name == "monthly", text
        assert np.array_equal(series.periods, first + np.arange(len(expected))), text
        assert np.array_equal(series.values, expected, equal_nan=True), text
