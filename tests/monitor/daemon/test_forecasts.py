"""Forecasts in the real daemon, on its real database."""

import time
from contextlib import closing

import numpy as np
import pytest

from detectors.forecast import forecast
from feeds.periods import MONTHLY
from monitor.analysis.forecasts import job
from monitor.daemon import forecasts as refits
from monitor.store import bulk
from monitor.store import forecasts as tables
from monitor.store.database import connect
from tests.detectors.forecast.parts import autoregressive
from tests.monitor.daemon.site import DAY, JANUARY_2000, at, noise

VALUES = autoregressive(140, 0.7).round(4)


def configure(site, feeds=None, **settings):
    monitor = {"series": "y", "false_alarm_every": "1000y", "forecast": settings or True}
    site.configure(monitor=monitor, workers=1, **({"feeds": feeds} if feeds else {}))
    site.now = site.now or at("2030-01-01")


def stored(site):
    with closing(connect(site.database)) as conn:
        return tables.latest(conn).get("y")


def publish(site, values, wait=60, **others):
    site.now += wait
    site.publish(y=values, **others)
    assert site.once()
    return stored(site)


def band_alerts(site):
    return [heard.event for heard in site.heard if heard.event.kind == "band"]


@pytest.fixture
def fits(monkeypatch):
    """The origin of each refit that was really computed."""
    origins = []

    def counted(task):
        result = job.fit(task)
        if result.forecast:
            origins.append(result.forecast.origin - JANUARY_2000)
        return result

    monkeypatch.setattr(refits, "fit", counted)
    return origins


def test_the_stored_forecast_is_the_commands(site):
    configure(site)
    latest = publish(site, VALUES[:120])
    assert (latest.origin, latest.model, latest.fallback) == (JANUARY_2000 + 119, "auto", None)
    direct = forecast(VALUES[:120], season=12)
    np.testing.assert_allclose(latest.path[:, 0], direct.value)
    np.testing.assert_allclose(latest.path, direct.table(), atol=0.2)
    assert latest.records("y", MONTHLY)[0]["time"] == "2010-01"


def test_a_new_value_is_scored_and_followed_at_once_and_refitted_later(site, fits):
    configure(site, model="ar", horizon=3)
    first = publish(site, VALUES[:120])
    rolled = publish(site, VALUES[:121])
    assert (fits, rolled.origin, rolled.scored) == ([119], first.origin + 1, 1)
    assert rolled.rmse == pytest.approx(abs(VALUES[120] - first.path[0, 0]))
    refitted = publish(site, VALUES[:121], wait=DAY)
    assert abs(rolled.path - refitted.path)[:, 0].max() < 0.25
    publish(site, VALUES[:121], wait=10 * DAY)
    assert fits == [119, 120]


def test_values_that_come_together_are_all_scored_as_first_published(site):
    configure(site, model="random-walk", horizon=2)
    publish(site, VALUES[:120])
    publish(site, VALUES[:123])
    publish(site, np.r_[VALUES[:120], 0.5, VALUES[121:123]])
    with closing(connect(site.database)) as conn:
        rows, scores = list(tables.history(conn, "y", MONTHLY)), tables.scores(conn, "y")
    assert [(row["origin"], row["time"], row["outcome"]) for row in rows] == [
        ("2009-12", "2010-01", VALUES[120]),
        ("2009-12", "2010-02", VALUES[121]),
        ("2010-03", "2010-04", None),
        ("2010-03", "2010-05", None),
    ]
    assert [s["mae"] for s in scores] == pytest.approx(abs(VALUES[120:122] - VALUES[119]))


def test_a_scored_forecast_stands_when_a_revision_takes_its_outcome_away(site):
    settings = {"model": "random-walk", "horizon": 1}
    site.configure(monitor={"transform": "log_return", "forecast": settings}, workers=1)
    site.now = at("2030-01-01")
    prices = 100 + VALUES[:120]
    publish(site, prices)
    publish(site, np.r_[prices, 101])
    assert publish(site, np.r_[prices, 0]).origin == JANUARY_2000 + 119
    assert publish(site, np.r_[prices, 102]).scored == 1
    ((outcome,),) = site.sql("SELECT outcome FROM forecasts WHERE period = 480")
    assert outcome == pytest.approx(np.log(101 / prices[-1]))


def test_series_that_arrive_together_are_each_scored_and_followed(site, monkeypatch):
    monkeypatch.setattr(bulk, "ROWS_AT_ONCE", 2)
    site.configure(monitor={"forecast": {"model": "random-walk", "horizon": 3}}, workers=1)
    site.now = at("2030-01-01")
    columns = {f"s{seed}": noise(101, seed) for seed in range(5)}
    for length in (100, 101):
        site.publish(**{name: values[:length] for name, values in columns.items()})
        assert site.once()
    with closing(connect(site.database)) as conn:
        found = tables.latest(conn)
    for name, values in columns.items():
        assert found[name].rmse == pytest.approx(abs(values[100] - values[99]))
        assert found[name].path[:, 0] == pytest.approx([values[100]] * 3)


@pytest.mark.parametrize(
    "changed",
    [np.r_[VALUES[:120], VALUES[119] + 6], np.r_[VALUES[:119], 1.5]],
    ids=["surprise", "revision"],
)
def test_some_changes_are_refitted_at_once(site, fits, changed):
    configure(site)
    publish(site, VALUES[:120])
    publish(site, changed)
    assert fits == [119, len(changed) - 1]


def test_the_reserve_runs_out(site, fits):
    configure(site, model="mean")
    for length in range(120, 125):
        assert publish(site, VALUES[:length]).origin == JANUARY_2000 + length - 1
    assert fits == [119, 122]


def test_a_value_that_comes_during_a_refit_is_not_lost(site, monkeypatch):
    configure(site, model="random-walk")
    site.publish(y=VALUES[:120])
    with site.daemon() as daemon:

        def overtaken(task):
            monkeypatch.undo()
            site.publish(y=VALUES[:121])
            assert daemon.poll("f")
            return job.fit(task)

        monkeypatch.setattr(refits, "fit", overtaken)
        assert daemon.run_once()
        assert daemon.refit()
    assert stored(site).path[0, 0] == VALUES[120]
    assert site.sql("SELECT * FROM forecasts WHERE period = ? AND horizon = 1", 480) == []


def test_a_failing_model_falls_back_and_says_so_once(site, caplog):
    configure(site, model="forest", horizon=1)
    publish(site, VALUES[:2])
    latest = publish(site, VALUES[:8])
    assert (latest.model, latest.fallback[:14]) == ("auto", "forest made no")
    publish(site, VALUES[:8], wait=2 * DAY)
    assert caplog.text.count("so auto was used") == 1


def test_a_predictor_from_another_feed_is_used_once_it_arrives(site, fits):
    feeds = {"f": site.feed("data.csv"), "g": site.feed("other.csv")}
    configure(site, feeds, horizon=1, predictors=[{"feed": "g", "series": "x"}])
    x = np.r_[noise(139, 1), 2.0]
    y = 3 * np.roll(x, 1) + 0.1 * noise(140)
    site.publish("other.csv", unrelated=x)
    assert publish(site, y).fallback == "feed g has no series 'x' to predict from"
    site.publish("other.csv", x=x)
    latest = publish(site, y)
    assert (latest.fallback, latest.path[0, 0]) == (None, pytest.approx(6, abs=1))
    publish(site, y, wait=2 * DAY)
    assert len(fits) == 2


def test_a_band_alert_is_sent_once_and_resolved_when_clearly_back(site):
    configure(site, model="random-walk", band=[1, 3])
    values = list(2 + 0.3 * noise(100))
    outside = []
    for value in (2.0, 3.2, 3.4, 2.98, 3.1, 2.5, 0.5):
        values.append(value)
        outside.append(publish(site, values, wait=DAY).outside_band)
    assert outside == [False, True, True, True, True, False, True]
    above, back, below = band_alerts(site)
    assert [e.status for e in (above, back, below)] == ["warning", "resolved", "warning"]
    assert above.id == back.id != below.id
    assert (above.direction, above.before, above.after) == ("up", 3, pytest.approx(3.2))
    assert above.message == (
        "y is forecast to average 3.2 from July 2008 to June 2009, above the band of 1 to 3."
    )
    assert back.message.endswith("back within the band of 1 to 3.")


def test_a_crossing_does_not_wait_for_the_refit_schedule(site):
    configure(site, model="random-walk", band={"high": 2.3, "judge": "last"}, refit="30d")
    values = np.r_[2 + 0.3 * noise(100), 2.0, 2.4]
    publish(site, values[:-1])
    publish(site, values)
    (alert,) = band_alerts(site)
    assert alert.message == "y is forecast at 2.4 for June 2009, above the limit of 2.3."


@pytest.mark.parametrize(
    ("value", "limit", "words"),
    [(3.1449, 3.144, ("3.145", "3.144")), (2e6, 1234567, ("2,000,000", "1,234,567"))],
)
def test_an_alert_has_the_digits_that_make_it_true(site, value, limit, words):
    configure(site, model="random-walk", horizon=1, band={"high": limit})
    publish(site, np.r_[VALUES[:19], value])
    message = "y is forecast at {} for September 2001, above the limit of {}."
    assert band_alerts(site)[0].message == message.format(*words)


@pytest.mark.parametrize("later", [{"model": "mean"}, {"enabled": False}])
def test_an_alert_ends_with_its_band(site, later):
    configure(site, model="mean", band={"low": 50})
    publish(site, VALUES)
    configure(site, **later)
    latest = publish(site, VALUES)
    assert [alert.status for alert in band_alerts(site)] == ["warning", "resolved"]
    assert (latest is None) == ("enabled" in later)


def test_a_new_transform_starts_a_new_record(site):
    configure(site, model="random-walk")
    publish(site, VALUES[:120])
    assert publish(site, VALUES[:121]).scored == 1
    site.configure(monitor={"transform": "diff", "forecast": {"model": "random-walk"}})
    latest = publish(site, VALUES[:121])
    assert (latest.scored, latest.path[0, 0]) == (0, pytest.approx(VALUES[120] - VALUES[119]))


@pytest.mark.parametrize("transform", ["auto", "yoy", "anomaly"])
def test_forecasts_are_in_the_units_of_detection(site, transform):
    settings = {"model": "random-walk", "band": {"low": 50}}
    site.configure(monitor={"transform": transform, "warmup": 48, "forecast": settings})
    site.now = at("2030-01-01")
    latest = publish(site, 100 * np.exp(np.cumsum(0.003 + 0.001 * noise(100))))
    assert latest.path[0, 0] == pytest.approx(site.watches()["y"].value)
    assert band_alerts(site)[0].message.endswith("50." if transform == "anomaly" else "50%.")


def test_the_running_daemon_refits_by_itself(site):
    configure(site, model="mean", band={"low": 50})
    site.now = None
    site.publish(y=VALUES)
    with site.daemon() as daemon:
        daemon.start()
        deadline = time.monotonic() + 60
        while not band_alerts(site) and time.monotonic() < deadline:
            time.sleep(0.05)
    assert stored(site).outside_band


def test_a_predictor_that_runs_ahead_refreshes_the_forecast_at_once(site, fits):
    feeds = {"f": site.feed("data.csv"), "g": site.feed("other.csv")}
    configure(site, feeds, horizon=1, refit="30d", predictors=[{"feed": "g", "series": "x"}])
    x = np.r_[noise(140, 1), 2.0]
    y = 3 * x[:-1] + 0.1 * noise(140)
    site.publish("other.csv", x=x[:-1], unrelated=x[:-1])
    assert abs(publish(site, y).path[0, 0]) < 2
    site.publish("other.csv", x=x, unrelated=x[:-1])
    assert publish(site, y).path[0, 0] == pytest.approx(6, abs=1)
    site.publish("other.csv", x=x, unrelated=x)
    publish(site, y)
    assert len(fits) == 2


def test_a_band_alerts_on_a_probability_before_the_forecast_crosses(site):
    configure(site, model="random-walk", horizon=1, band={"high": 3, "probability": "30%"})
    values = list(2 + 0.3 * noise(100))
    outside = []
    for value in (2.0, 2.99, 2.72, 2.0):
        values.append(value)
        outside.append(publish(site, values, wait=DAY).outside_band)
    assert outside == [False, True, True, False]
    alert, back = band_alerts(site)
    assert alert.message == (
        "y is forecast at 2.99 for July 2008."
        " The chance that it turns out above the limit of 3 is 49%."
    )
    assert "has fallen to" in back.message


def test_a_rolled_forecast_of_a_count_does_not_pass_zero(site):
    configure(site, model="random-walk", horizon=1)
    values = np.r_[(20 + 2 * noise(100)).round(), 14, 10, 7]
    publish(site, values)
    assert publish(site, np.r_[values, 2]).path.min() == 0
