"""The end of an episode closes the event that began it, whatever the step now calls that."""

import json
from contextlib import closing

import pytest

from feeds.periods import MONTHLY
from monitor.daemon.record import Coverage, record_events
from monitor.daemon.transaction import Transaction
from monitor.metrics.instruments import Instruments
from monitor.metrics.scrape import scrape
from monitor.model.event import Event
from monitor.store.database import connect, transaction
from monitor.store.observations import BEGINNING
from tests.monitor.daemon.site import noise


def shift(id, direction, period, ends=None):
    """Warned of and confirmed in its first period."""
    periods = (period,) * 3
    return Event(
        id, "x", "level", direction, "confirmed", MONTHLY, *periods, 0, 1, (), "", ends=ends
    )


@pytest.mark.parametrize("is_revised", [False, True])
def test_an_end_names_and_closes_the_stored_event(site, invoke, is_revised):
    config = site.configure(monitor={"false_alarm_every": "1000y"})
    site.publish(x=noise(100))
    site.once()

    def record(found, seen, repeats=False):
        covered = Coverage(
            *("x", "m", MONTHLY),
            after=BEGINNING if repeats else seen,
            newest=found[-1].decided,
            seen=seen,
            repeats=repeats,
            complete=True,
            has_new_values=not repeats,
        )
        with closing(connect(site.database)) as conn, transaction(conn):
            record_events(tx := Transaction(conn, config, 1e9), covered, found)
        return [(stored.event.id, stored.event.ends) for stored in tx.news]

    def shown():
        state = json.loads(invoke("status", site.path, "--json").stdout)["state"]
        return state, b"regimewatch_event_open{" in scrape(site.database, Instruments())

    assert record([shift("fall", "down", 460)], seen=459) == [("fall", None)]
    assert shown() == ("shifted", True)
    called = "moved" if is_revised else "fall"
    if is_revised:
        assert record([shift(called, "down", 461)], seen=461, repeats=True) == []
    assert record([shift("rise", "up", 463, ends=called)], seen=462) == [("rise", "fall")]
    assert shown() == ("steady", False)
