"""The end of an episode closes the event that began it, whatever the step now calls that."""

import json
import re
from contextlib import closing

import numpy as np
import pytest
from werkzeug.test import Client

from feeds.periods import MONTHLY
from monitor.daemon.record import Coverage, record_events
from monitor.daemon.transaction import Transaction
from monitor.metrics.instruments import Instruments
from monitor.metrics.scrape import scrape
from monitor.model.event import Event
from monitor.store import outbox
from monitor.store.database import connect, transaction
from monitor.store.observations import BEGINNING
from monitor.web.app import create_app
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


def test_an_end_resolves_the_shifts_of_its_episode_and_no_earlier_one(site):
    config = site.configure(monitor={"false_alarm_every": "1000y"})
    site.publish(x=noise(100))
    site.once()
    found = [
        shift("earlier", "up", 460),
        shift("fall", "down", 461),
        shift("further", "down", 462),
        shift("rise", "up", 463, ends="fall"),
    ]
    with closing(connect(site.database)) as conn, transaction(conn):
        conn.execute(
            "INSERT INTO receivers (id, name, named, type, address, active) "
            "VALUES (1, 'pager', 1, 'alertmanager', '', 1)"
        )
        for event in found:
            seen = event.decided - 1
            covered = Coverage("x", "m", MONTHLY, seen, event.decided, seen, False, True, True)
            record_events(tx := Transaction(conn, config, 1e9), covered, [event])
            outbox.enqueue(conn, tx.notices(), {1: lambda notice, heard: True}, 1e9)
        queue = outbox.Queue(conn, 1)
        entries = queue.entries(queue.due(1e9))
    assert [entry.notice.event_id for entry in entries if entry.outdated] == ["fall", "further"]
    assert [event.id for event in site.events(open=True)] == ["earlier"]


def test_a_leak_stays_in_view_after_its_event_has_closed(site, invoke):
    site.configure(monitor={"false_alarm_every": "1000y", "unit": "MB"})
    site.publish(x=noise(220) + 0.5 * np.maximum(np.arange(220) - 120, 0), calm=noise(220, seed=1))
    site.once()
    assert site.events(open=True) == []
    calm, leak = map(json.loads, invoke("status", site.path, "--json").stdout.splitlines())
    assert (calm["state"], leak["state"]) == ("steady", "rising")
    client = Client(create_app(site.database, Instruments()))
    (listed,) = client.get("/api/v1/series?state=trending").json["data"]
    assert listed["slope"] == leak["slope"] == pytest.approx(0.5, abs=0.05)
    for page in ("/", "/series?name=x"):
        assert re.search(r"Rising by [56][.\d]* MB a year", client.get(page).text)
