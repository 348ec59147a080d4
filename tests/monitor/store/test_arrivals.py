from contextlib import closing

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from feeds.periods import ANNUAL, BUSINESS_DAILY, DAILY, HOURLY, MONTHLY, Frequency
from feeds.series import Reading, Series, Vintages
from monitor.store.arrivals import store_reading
from monitor.store.database import create, transaction
from monitor.store.observations import BEGINNING, catalogue, load, series_names
from monitor.store.retention import prune


@pytest.fixture
def conn(tmp_path):
    with closing(create(tmp_path / "state.db")) as conn:
        yield conn


def series(first, values, frequency=MONTHLY, name="x"):
    first = frequency.span(first)[0] if isinstance(first, str) else first
    return Series(name, frequency, np.arange(first, first + len(values)), np.array(values, float))


def store(conn, one, now=1.0, reconfigured=False, retention=None, **rest):
    with transaction(conn):
        return store_reading(conn, "f", Reading([one], **rest), now, reconfigured, retention)


def stored(conn, as_of=None):
    found = load(conn, catalogue(conn, "f")["x"], as_of=as_of)
    return dict(zip(found.frequency.format_all(found.periods), found.values.tolist(), strict=True))


def test_a_revision_is_kept_beside_the_value_it_replaces(conn):
    store(conn, series("2023-07", [3.2, 3.8]), now=100)
    changes = store(conn, series("2023-07", [3.2, 3.7, 3.6]), now=200)
    assert (changes.added, changes.revised) == (1, 1)
    assert MONTHLY.format(changes.since["x"]) == "2023-08"
    assert stored(conn) == {"2023-07": 3.2, "2023-08": 3.7, "2023-09": 3.6}
    assert stored(conn, as_of=150) == {"2023-07": 3.2, "2023-08": 3.8}


def test_the_last_arrival_is_in_force_though_the_clock_went_back(conn):
    store(conn, series(0, [1]), now=200)
    store(conn, series(0, [2]), now=100)
    assert stored(conn) == {"1970-01": 2}


@settings(max_examples=60)
@given(
    st.lists(
        st.tuples(st.integers(0, 6), st.lists(st.sampled_from([-1, 0, 2, np.nan]), max_size=6)),
        max_size=6,
    )
)
def test_the_store_agrees_with_a_dictionary_at_every_time(conn, readings):
    conn.executescript("DELETE FROM series; DELETE FROM observations")
    store(conn, series(3, [5]), now=1e9)
    known = [{3: 5}]
    for now, (first, values) in enumerate(readings, start=1):
        changes = store(conn, series(first, values), 1e9 + now)
        merged = known[-1] | dict(enumerate(values, start=first))
        known.append({period: value for period, value in merged.items() if not np.isnan(value)})
        differing = {period for period, _ in known[-1].items() ^ known[-2].items()}
        assert changes.since.get("x") == min(differing, default=None)
    for now, expected in enumerate(known):
        assert stored(conn, 1e9 + now) == {
            MONTHLY.format(p): value for p, value in expected.items()
        }


def test_a_sources_own_vintages_are_stored_once(conn):
    vintages = Vintages(np.array([0, 0, 1]), np.array([1.0, 1.5, 2.0]), np.array([10, 20, 20]))
    store(conn, series(0, [1.5, 2]), now=100, vintages={"x": vintages})
    assert not store(conn, series(0, [1.5, 2]), now=200, vintages={"x": vintages}).since
    later = Vintages(np.array([0, 1, 2]), np.array([1.5, 2.5, 3.0]), np.array([30, 30, 30]))
    assert store(conn, series(0, [1.5, 2.5, 3]), now=300, vintages={"x": later}).since == {"x": 1}
    assert stored(conn, as_of=15) == {"1970-01": 1.0}
    assert stored(conn, as_of=25) == {"1970-01": 1.5, "1970-02": 2.0}
    assert conn.execute("SELECT count(*) FROM observations").fetchone() == (5,)


@pytest.mark.parametrize(
    ("first", "increment", "last"),
    [
        (series("2023-01", range(12)), series("2024", [9], ANNUAL), "2024-01"),
        (series("2023-01", range(12)), series("2024-01-01", [9], DAILY), "2024-01"),
        (series("2023-01", range(12)), series("2024-01-31", [9], DAILY), "2024-01"),
        (
            series("2024-01-01", range(7), DAILY),
            series("2024-01-08", [9] * 5, BUSINESS_DAILY),
            "2024-01-12",
        ),
        (
            series("2024-01-01", range(5), BUSINESS_DAILY),
            series("2024-01-08", [9] * 5, DAILY),
            "2024-01-12",
        ),
        (
            series("2024-01-01", range(24), HOURLY),
            series("2024-01-02", [9], DAILY),
            "2024-01-02T00:00:00Z",
        ),
        (series(0, range(9), Frequency("day", 7)), series(63, [9], DAILY), "1970-03-05"),
    ],
)
def test_a_short_increment_takes_the_stored_frequency(conn, first, increment, last):
    store(conn, first)
    changes = store(conn, increment)
    assert (changes.failures, changes.revised) == ([], 0)
    assert catalogue(conn, "f")["x"].frequency == first.frequency
    assert stored(conn)[last] == 9


def test_a_weekend_value_makes_a_business_series_daily(conn):
    store(conn, series("2024-01-04", [1, 2, 3, 4, 5, 6, 7], BUSINESS_DAILY))
    before = stored(conn)
    assert store(conn, series("2024-01-13", [8], DAILY)).since == {"x": BEGINNING}
    assert stored(conn) == before | {"2024-01-13": 8}


def test_a_first_value_does_not_fix_the_frequency(conn):
    store(conn, series("2024-01-01", [1], DAILY))
    store(conn, series("2024-01", [1, 2, 3, 4]))
    assert list(stored(conn)) == ["2024-01", "2024-02", "2024-03", "2024-04"]


@pytest.mark.parametrize("frequency", [ANNUAL, DAILY])
def test_another_frequency_is_refused_unless_the_feed_was_changed(conn, frequency):
    store(conn, series("2020-01", range(48)))
    before = stored(conn)
    (failure,) = store(conn, series("2020", range(5), frequency)).failures
    assert f"x was monthly and is now {frequency.name}" in failure
    assert stored(conn) == before
    assert not store(conn, series("2020", range(5), frequency), reconfigured=True).failures
    assert len(stored(conn)) == 5
    assert conn.execute("SELECT count(*) FROM observations").fetchone() == (53,)


def test_a_changed_feed_retires_the_series_that_it_no_longer_has(conn):
    store(conn, series(0, [1]))
    store(conn, series(0, [1], name="y"))
    assert series_names(conn, "f") == ["x", "y"]
    store(conn, series(0, [1], name="y"), reconfigured=True)
    assert series_names(conn, "f") == ["y"]
    store(conn, series(0, [1]))
    assert series_names(conn, "f") == ["x", "y"]


def test_a_feed_pointed_at_other_data_is_not_spliced_to_the_old(conn):
    store(conn, series(0, range(1, 40)))
    store(conn, series(20, range(21, 50)), reconfigured=True)
    assert list(stored(conn).values()) == list(range(1, 50))
    store(conn, series(10, [7, 2, 9, 4, 1]), reconfigured=True)
    assert list(stored(conn).values()) == [7, 2, 9, 4, 1]
    assert conn.execute("SELECT count(*) FROM observations").fetchone() == (54,)


def test_history_is_linked_to_a_rebased_window(conn):
    index = 130 * 1.002 ** np.arange(60)
    store(conn, series(0, index[:59].round(2)), now=1)
    changes = store(conn, series(40, (index[40:] / 1.3).round(2)), now=2)
    assert "x has a new base" in changes.notes[0]
    np.testing.assert_allclose(list(stored(conn).values()), index / 1.3, rtol=1e-4)
    assert list(stored(conn, as_of=1).values()) == index[:59].round(2).tolist()
    # Reading the file with the old base again must not undo the link.
    assert not store(conn, series(0, index[:40].round(2)), now=3).since


def test_correcting_a_stretch_is_no_rebase(conn):
    index = 100 * 1.002 ** np.arange(60)
    store(conn, series(0, np.r_[index[:40], index[40:] * 1.3]))
    store(conn, series(40, index[40:]))
    assert list(stored(conn).values()) == index.tolist()


def test_pruned_values_do_not_come_back(conn):
    store(conn, series(0, range(100), HOURLY))
    prune(conn, "f", 10 * 3600, now=1e9)
    assert store(conn, series(0, range(101), HOURLY), 1e9, retention=10 * 3600).since == {"x": 100}
    assert list(stored(conn).values()) == list(range(89, 101))


def test_a_date_in_the_future_does_not_prune_the_present(conn):
    store(conn, series(0, range(100), HOURLY))
    store(conn, series(10**6, [1], HOURLY))
    prune(conn, "f", 10 * 3600, now=99 * 3600)
    assert len(stored(conn)) == 11


def test_a_withdrawn_last_value_can_be_published_again(conn):
    store(conn, series(0, [1, 2, 3]), now=1)
    store(conn, series(1, [np.nan, np.nan]), now=2)
    assert catalogue(conn, "f")["x"].last == 0
    assert store(conn, series(0, [1, 2, 4, 5]), now=3).since == {"x": 1}
    assert [list(stored(conn, now).values()) for now in (1, 2, 3)] == [[1, 2, 3], [1], [1, 2, 4, 5]]
