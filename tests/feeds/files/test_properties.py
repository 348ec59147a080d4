"""Whatever the bytes, reading gives sound series or one InputError."""

import json
import os
import random
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from feeds.errors import InputError
from feeds.files import ReadOptions, read_bytes
from feeds.periods import Frequency
from feeds.series import Series
from monitor.cli.read import as_csv
from tests.feeds.files import test_formats, test_layouts, test_publishers
from tests.feeds.files.reading import pairs

# Set REGIMEWATCH_FUZZ to a number of rounds, for a longer search with other seeds.
ROUNDS = int(os.environ.get("REGIMEWATCH_FUZZ", 5))
SAMPLES = [
    *(text.encode() for text, _ in (test_publishers.SAMPLES | test_layouts.LAYOUTS).values()),
    json.dumps({"series": [{"id": "a", "data": test_formats.VALUES}]}).encode(),
    test_formats.dly_line("202401", [(5, " ")]).encode() * 2,
    test_formats.zipped({"a.csv": test_formats.CSV}),
    test_formats.workbook({"a": [["year", "x"], [2023, 1.5], [2024, 2]]}),
]
PIECES = b'\n|,|;|\t| |"|-|.|0|9|99999999999999999999|2024|Jan|Q1|\0|\xff|#|:|1e308|/|[|{'.split(
    b"|"
)
OPTIONS = [
    *({"frequency": name} for name in ("monthly", "weekly", "business-daily", "6h", "numbered")),
    *({"delimiter": mark} for mark in " ,;"),
    *({"header_row": line} for line in (0, 2)),
    *({key: "2"} for key in ("time_column", "value_column", "series_column")),
    {"time_column": ["1", "2"]},
    {"duplicates": "mean", "date_order": "ymd", "decimal": "comma"},
    {"data_timezone": "America/New_York"},
    {"date_format": "%Y-%m"},
    {"value_path": "series.data.value", "time_path": "series.*.data.*.date"},
]


def check(data, **options):
    with suppress(InputError):
        found = read_bytes(data, "fuzz", ReadOptions(**options)).series
        assert len({series.name for series in found}) == len(found) > 0
        for series in found:
            assert series.name
            assert len(series.periods) == len(series.values) > 0
            assert (np.diff(series.periods) > 0).all()
            assert not np.isinf(series.values).any()
            assert pairs(series)


def mutated(data, chance):
    for _ in range(chance.randint(0, 3)):
        at, lines = chance.randrange(len(data) + 1), data.splitlines(keepends=True) or [b""]
        line = chance.randrange(len(lines))
        data = chance.choice(
            [
                data[:at],
                data[:at] + data[at + chance.randint(1, 6) :],
                data[:at] + chance.choice(PIECES) + data[at + chance.randint(0, 2) :],
                b"".join(lines[:line] + lines[line + 1 :]),
                b"".join([*lines[:line], chance.choice(lines), *lines[line:]]),
                data + chance.choice(SAMPLES),
            ]
        )
    return data


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(ROUNDS, 2 * ROUNDS))
def test_damaged_samples(seed):
    chance = random.Random(seed)
    for sample in SAMPLES:
        data, options = mutated(sample, chance), chance.choice([{}, chance.choice(OPTIONS)])
        try:
            check(data, **options)
        except Exception as error:
            error.add_note(f"{data[:2000]!r} with {options}")
            raise


keys = st.sampled_from(["date", "time", "value", "a", "0", "1", "2024-01", "columns", "id", ""])
scalars = st.none() | st.booleans() | st.floats() | st.integers() | keys


@given(
    st.recursive(
        scalars, lambda inner: st.lists(inner) | st.dictionaries(keys, inner), max_leaves=20
    )
)
def test_any_json(document):
    check(json.dumps(document).encode())


names = st.text(st.sampled_from("ab12 ,;|\"'=+-@#%.é"), min_size=1, max_size=6) | st.sampled_from(
    ["NA", "2024", "2024-01", "Total", "Jan", "time"]
)
values = st.floats(-90, 1e15, allow_subnormal=False) | st.sampled_from([np.nan, 2024.0, 1.234])


@given(
    st.lists(
        names.map(lambda name: " ".join(name.split())).filter(bool),
        min_size=1,
        max_size=3,
        unique=True,
    ),
    st.sampled_from(
        ["month:1:0", "month:3:0", "month:12:0", "day:1:0", "second:60:0", "index:1:0"]
    ),
    st.lists(values, max_size=9),
)
def test_what_is_printed_reads_back(labels, code, numbers):
    column = np.array([1.0, 2.0, 3.0, *numbers])
    found = [
        Series(name, Frequency.from_code(code), np.arange(len(column)), column) for name in labels
    ]
    # A drawn value may be 9999, which is otherwise a code for no value.
    again = read_bytes(
        "".join(as_csv(found)).encode(), "printed", ReadOptions(missing="none")
    ).series
    assert [(s.name, s.frequency.code, pairs(s)) for s in again] == [
        (s.name, code, pairs(s)) for s in found
    ]


@given(st.integers(30, 200))
def test_a_file_cut_anywhere_gives_no_wrong_value_without_a_note(length):
    rows = {f"2024-{month:02}": 300.125 + month for month in range(1, 13)}
    text = "date,index\n" + "".join(f"{month},{value}\n" for month, value in rows.items())
    for growing in (False, True):
        reading = read_bytes(text[: length + 15].encode(), "cut", growing=growing)
        (known,) = (series.known() for series in reading.series)
        right = known.values.tolist() == list(rows.values())[: len(known)]
        assert right or (reading.notes and not growing)
