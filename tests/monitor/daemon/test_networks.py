"""Monitors with a `reference`: the daemon, month by month, says what `replay` says at once."""

import json

import numpy as np
import pytest

from feeds.periods import DAILY
from monitor.store import inputs
from tests.monitor.daemon.site import JANUARY_2000, at, noise

QUIET = {"false_alarm_every": "1000y", "reference": "*"}
MONTHS = 300


def network(length=MONTHS, **steps):
    weather = 2 * noise(length, 99) + 8 * np.cos(np.arange(length) * np.pi / 6)
    return {
        name: (weather + 0.3 * noise(length, seed, **steps.get(name, {})) + seed).round(3)
        for seed, name in enumerate("abcde")
    }


def publish(site, columns, length, **lengths):
    site.publish(**{name: v[: lengths.get(name, length)] for name, v in columns.items()})


def shifts(site):
    return [(e.series, e.frequency.format(e.onset), e.status, e.message) for e in site.events()]


def replayed(invoke, *arguments):
    events = map(json.loads, invoke("replay", *arguments, "--json").stdout.splitlines())
    return sorted((e["series"], e["onset"], e["status"], e["message"]) for e in events)


def of_file(invoke, site, *more):
    options = ["--reference", "*", "--false-alarm-every", "1000y", "--transform", "none"]
    return replayed(invoke, site.folder / "data.csv", *options, *more)


@pytest.mark.parametrize("retention", [None, "8y"])
def test_late_values_and_a_revision_end_as_replay_does(site, invoke, retention):
    site.now = at("2025-01-15")
    site.configure(feed={"retention": retention}, monitor=QUIET | {"neighbours": 3})
    columns = network(b={"at282": 6})
    with site.daemon() as daemon:
        for length in (200, 275, 276, 277, 283, 284, 290, MONTHS):
            if length == 290:
                columns["c"][279] += 0.5
            publish(site, columns, length, d=length - 2 * (length < MONTHS))
            assert daemon.poll("f")
    assert shifts(site) == of_file(invoke, site, "--neighbours", 3)
    ((series, onset, status, message),) = shifts(site)
    assert (series, onset, status) == ("b", "2023-07", "confirmed")
    assert "higher than its 3 neighbours since July 2023; they agree" in message
    if retention:
        assert site.sql("SELECT min(period) FROM observations") > [(JANUARY_2000 + 190,)]
    else:
        assert shifts(site) == replayed(invoke, site.path)


def test_a_station_that_joins_with_its_history_is_taken_in(site, invoke):
    site.configure(monitor=QUIET)
    columns = network(e={"at200": -6})
    for names in ("abcd", "abcde"):
        site.publish(**{name: columns[name] for name in names})
        assert site.once()
    assert shifts(site) == of_file(invoke, site)
    assert [series for series, *_ in shifts(site)] == ["e"]


def test_a_new_month_reads_no_old_observations(site, monkeypatch):
    site.configure(monitor=QUIET)
    publish(site, network(), MONTHS - 1)
    assert site.once()
    loaded, load = [], inputs.load
    monkeypatch.setattr(inputs, "load", lambda *a: loaded.append(len(found := load(*a))) or found)
    publish(site, network(), MONTHS)
    assert site.once()
    assert loaded == [1] * 5
    assert {watch.newest for watch in site.watches().values()} == {JANUARY_2000 + MONTHS - 1}


def test_the_whole_region_s_shift_is_told_once(site):
    columns = {name: v + 12 * (np.arange(MONTHS) >= 200) for name, v in network().items()}
    site.configure(monitor=QUIET)
    site.publish(**columns)
    assert site.once()
    ((series, onset, _, message),) = shifts(site)
    assert (series, onset) == ("region", "2016-09")
    assert message.startswith("region: the whole region has read 1")
    site.configure(monitor=QUIET | {"exclude": "region"})
    assert site.once()
    assert sorted(site.watches()) == list("abcde")
    assert site.sql("SELECT count(*) FROM networks") == [(1,)]


def test_days_are_aggregated_and_taken_against_neighbours_of_another_feed(site, invoke):
    days, first = 3800, DAILY.span("2000")[0]
    weather = 5 * noise(days, 9)
    own = (weather + noise(days, 1, at3288=2)).round(4)
    others = {name: (weather + noise(days, seed)).round(4) for seed, name in enumerate("pq", 2)}
    site.configure(
        feeds={"f": site.feed("data.csv"), "g": site.feed("others.csv")},
        monitor=QUIET | {"aggregate": "mean", "reference": {"feed": "g", "series": "*"}},
    )
    for length in (3200, 3300, 3345, days):
        site.publish(first=first, frequency=DAILY, x=own[:length])
        site.publish("others.csv", first, DAILY, **{k: v[:length] for k, v in others.items()})
        assert site.once()
    assert shifts(site) == replayed(invoke, site.path)
    assert [shift[:3] for shift in shifts(site)] == [("x", "2009-01", "confirmed")]


def test_a_single_reference_gives_the_plain_difference(site):
    site.configure(monitor=QUIET | {"series": "a", "reference": "c"})
    columns = network(60)
    site.publish(**columns)
    assert site.once()
    (watch,) = site.watches().values()
    assert (watch.observations, watch.value) == (60, columns["a"][-1] - columns["c"][-1])
