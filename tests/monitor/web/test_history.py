"""What the page and the API say of series that are young, failing, joint or named like a feed."""

import numpy as np
import pytest
from werkzeug.test import Client

from monitor.daemon.daemon import Daemon
from monitor.metrics.instruments import Instruments
from monitor.web.app import create_app
from tests.monitor.web.scene import write_months, write_settings, write_table

MONTHS, YOUNG = 120, 14
NOISE = np.random.default_rng(0).normal(size=(2, MONTHS))
INDEX = 100 * np.cumprod(1.003 + 0.001 * NOISE[0])


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    folder = tmp_path_factory.mktemp("history")
    young = np.where(np.arange(MONTHS) < YOUNG, INDEX, np.nan)
    write_months(folder / "data.csv", {"young": young, "index": INDEX, "flat": NOISE[1]}, MONTHS)
    write_table(folder / "rows.csv", {"count": NOISE[1].tolist()})
    plain = {"feed": "data", "forecast": False}
    settings = {
        "listen": "off",
        "workers": 1,
        "feeds": {
            "data": {"type": "file", "path": "data.csv", "stale_after": "off"},
            "rows": {"type": "file", "path": "rows.csv"},
            "young": {"type": "file", "path": "absent.csv", "alert_after": 1},
        },
        "monitors": {
            "new": plain | {"series": "young"},
            "both": plain | {"series": ["flat", "index"], "joint": True},
            "unfit": plain | {"feed": "rows", "transform": "yoy"},
            "waiting": plain | {"feed": "young"},
        },
    }
    config = write_settings(folder, settings)
    with Daemon(config) as daemon:
        for feed in config.feeds:
            daemon.poll(feed)
    return Client(create_app(config.database, Instruments()))


def rows(client, query):
    return client.get(f"/api/v1/{query}").json["data"]


def test_a_series_is_shown_as_published_until_its_transform_is_decided(client):
    (now,) = rows(client, "series?series=young")
    assert (now["transform"], now["value"]) == (None, INDEX[YOUNG - 1])
    assert [row["value"] for row in rows(client, "history?series=young")] == list(INDEX[:YOUNG])


def test_each_chart_of_a_joint_series_names_its_own_transform(client):
    page = client.get("/series?name=both").text
    assert "<h3>flat</h3>" in page
    assert "<h3>index, month on month, annualised %</h3>" in page


def test_a_series_that_cannot_be_evaluated_is_not_called_warming_up(client):
    assert [row["series"] for row in rows(client, "series?state=failing")] == ["count"]
    assert [row["series"] for row in rows(client, "series?state=warming_up")] == ["young"]
    page = client.get("/series?name=count").text
    assert "Warming up" not in page
    assert "as published" not in page


def test_a_feed_s_events_are_not_those_of_a_series_with_its_name(client):
    assert [row["series"] for row in rows(client, "events?kind=feed")] == ["young"]
    assert rows(client, "events?series=young") == []
    assert rows(client, "events?series=young&kind=feed") == []
