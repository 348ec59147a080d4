import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest

from feeds.periods import ANNUAL, BUSINESS_DAILY, HOURLY, MONTHLY, QUARTERLY
from tests.monitor.daemon.site import DAY, JANUARY_2000, at, metrics, noise

TO_DECEMBER_2025 = 312
JUDGED = {"stale_after": None}
QUIET = {"false_alarm_every": "1000y"}


@pytest.fixture
def web_feed(site):
    """The site's data file, as an `http` feed."""
    handler = partial(SimpleHTTPRequestHandler, directory=site.folder)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        yield {"f": {"type": "http", "url": f"http://127.0.0.1:{server.server_port}/data.csv"}}
        server.shutdown()


def test_a_feed_that_answers_but_has_stopped_publishing_is_stale(site, web_feed):
    site.configure(feeds=web_feed, monitor=QUIET, listen="127.0.0.1:0")
    site.publish(x=noise(TO_DECEMBER_2025))
    site.now = at("2026-03-15")
    with site.daemon() as daemon:
        assert daemon.poll("f") and daemon.poll("f")
        daemon.start()
        scraped = metrics(daemon.url)
    (alert,) = site.events(kinds=["stale"])
    assert site.told() == [(alert.id, "warning")]
    assert "data up to 2025-12" in alert.message
    assert scraped["series_stale", "x"] == 1
    assert scraped["feed_last_success_timestamp_seconds", "f"] == site.now
    assert scraped["series_period_timestamp_seconds", "x"] == at("2025-12-01")


def test_a_series_that_ended_years_ago_is_marked_but_no_news(site, web_feed):
    site.configure(feeds=web_feed, monitor=QUIET)
    site.publish(x=noise(100))
    assert site.once()
    assert site.watches()["x"].stale
    assert site.told() == []


def test_an_old_file_is_no_news_and_new_old_rows_raise_no_alert(site):
    site.configure(feed=JUDGED, monitor=QUIET)
    for length in (100, 101, 102):
        site.publish(x=noise(length))
        site.once()
    assert [event.status for event in site.events(kinds=["stale"])] == ["resolved"]
    assert site.told() == []


@pytest.mark.parametrize(
    ("frequency", "last", "in_time", "too_late"),
    [
        (MONTHLY, "2025-12", "2026-03-05", "2026-03-15"),
        (QUARTERLY, "2025-Q4", "2026-07-01", "2026-08-01"),
        (ANNUAL, "2024", "2027-06-01", "2027-08-01"),
        (BUSINESS_DAILY, "2025-12-24", "2025-12-31", "2026-01-05"),
        (HOURLY, "2025-12-23T23:00:00Z", "2025-12-24", "2025-12-25"),
    ],
)
def test_staleness_goes_by_frequency_and_clears(site, frequency, last, in_time, too_late):
    site.configure(feed=JUDGED, monitor=QUIET)
    first = frequency.span(last)[0] - 19
    site.publish(first=first, frequency=frequency, x=noise(20))
    with site.daemon() as daemon:
        for date, expected in ((in_time, []), (too_late, ["warning"])):
            site.now = at(date)
            daemon.poll("f")
            assert site.statuses() == expected
        site.publish(first=first, frequency=frequency, x=noise(21))
        daemon.poll("f")
    assert site.statuses() == ["warning", "resolved"]
    assert len(dict(site.told())) == 1


def test_a_sources_usual_delay_is_learned(site):
    site.configure(feed=JUDGED, monitor=QUIET)
    with site.daemon() as daemon:
        for length in range(100, 110):
            site.publish(x=noise(length))
            for days in (90, 115):
                site.now = MONTHLY.timestamp(JANUARY_2000 + length) + days * DAY
                daemon.poll("f")
        assert site.told() == []
        assert not site.watches()["x"].stale
        site.now += 70 * DAY
        daemon.poll("f")
    assert site.statuses() == ["warning"]


def test_stale_after_decides_and_removing_the_monitor_resolves(site):
    site.configure(feed={"stale_after": "10d"}, monitor=QUIET)
    site.publish(x=noise(TO_DECEMBER_2025), y=noise(TO_DECEMBER_2025 + 1))
    for date in ("2026-01-10", "2026-01-12"):
        site.now = at(date)
        site.once()
    assert site.statuses() == ["warning"]
    site.configure(feed={"stale_after": "10d"}, monitor={"series": "y", **QUIET})
    site.once()
    assert site.statuses() == ["warning", "resolved"]


def test_a_failing_feed_alerts_once_changes_nothing_and_stops_no_other(site, hook):
    feeds = {"f": site.feed("data.csv"), "g": site.feed("other.csv")}
    site.configure(feeds=feeds, monitors={name: site.monitor(name, **QUIET) for name in feeds})
    site.publish(x=noise(100))
    site.publish("other.csv", y=noise(100))
    assert site.once()
    site.write("data.csv", "<html>Service unavailable</html>\n")
    for failures in range(1, 5):
        site.publish("other.csv", y=noise(100 + failures))
        assert not site.once()
        assert len(hook.keys) == (failures >= 3)
    assert [row.observations for row in site.watches().values()] == [100, 104]
    site.publish(x=noise(100))
    assert site.once()
    (alert,) = site.events(kinds=["feed"])
    assert hook.keys == [f"{alert.id}:warning", f"{alert.id}:resolved"]


def test_an_open_stale_alert_names_the_newest_data_and_is_not_sent_again(site):
    site.configure(feed=JUDGED, monitor=QUIET)
    for date, extra in (("2026-01-10", 0), ("2026-09-01", 0), ("2026-09-02", 1)):
        site.now = at(date)
        site.publish(x=noise(TO_DECEMBER_2025 + extra))
        site.once()
    (alert,) = site.events(kinds=["stale"])
    assert "data up to 2026-01" in alert.message
    assert site.told() == [(alert.id, "warning")]


@pytest.mark.parametrize("stale_after", ["40d", None])
def test_newer_data_that_are_themselves_too_old_resolve_nothing(site, stale_after):
    site.configure(feed={"stale_after": stale_after}, monitor=QUIET)
    for date, extra, expected in (
        ("2026-01-10", 0, []),
        ("2026-09-01", 0, ["warning"]),
        ("2026-09-02", 1, ["warning"]),
        ("2026-09-03", 8, ["warning", "resolved"]),
    ):
        site.now = at(date)
        site.publish(x=noise(TO_DECEMBER_2025 + extra))
        site.once()
        assert site.statuses() == expected
        assert site.watches()["x"].stale == (expected == ["warning"])
    assert site.heard[-1].event.message == "x is no longer stale; it has data up to 2026-08."


@pytest.mark.parametrize(("stale_after", "is_stale"), [("70d", True), (None, False)])
def test_a_near_miss_is_forgiven_unless_the_limit_is_the_users_own(site, stale_after, is_stale):
    site.configure(feed={"stale_after": stale_after}, monitor=QUIET)
    for date, extra in (("2026-01-10", 0), ("2026-04-20", 1)):
        site.now = at(date)
        site.publish(x=noise(TO_DECEMBER_2025 + extra))
        site.once()
    assert site.watches()["x"].stale == is_stale


def test_a_withdrawn_future_date_no_longer_hides_staleness(site):
    site.configure(feed=JUDGED, monitor=QUIET)
    site.now = at("2026-01-10")
    site.publish(x=noise(TO_DECEMBER_2025))
    text = (site.folder / "data.csv").read_text()
    for last_line in ("2062-01,1.5\n", "2062-01,\n"):
        site.write("data.csv", text + last_line)
        assert site.once()
    assert site.watches()["x"].newest == JANUARY_2000 + TO_DECEMBER_2025 - 1
    site.now = at("2026-03-15")
    site.once()
    assert [event.status for event in site.events(kinds=["stale"])] == ["warning"]
