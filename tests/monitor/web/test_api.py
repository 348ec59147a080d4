import json
import re
from contextlib import closing
from datetime import UTC, datetime

import numpy as np
import pytest

from monitor.metrics.instruments import Instruments
from monitor.store.database import connect
from monitor.store.events import events
from monitor.web.api import PARAMETERS
from monitor.web.app import create_app
from tests.conftest import ROOT
from tests.monitor.web.scene import GAP_AT, MONTHS, ODD, OLD_SHIFT_AT, columns

MANUAL = ROOT / "docs" / "api.md"


@pytest.fixture
def get(client):
    def ask(route, **parameters):
        reply = client.get(f"/api/v1/{route}", query_string=parameters)
        assert (reply.status_code, reply.mimetype) == (200, "application/json"), reply.text
        return json.loads(reply.text, parse_constant=pytest.fail)

    return ask


def column(reply, key):
    return [row[key] for row in reply["data"]]


def milliseconds(*date):
    return int(datetime(*date, tzinfo=UTC).timestamp() * 1000)


def test_series_come_with_open_events_first_and_in_pages(get):
    everything = get("series")
    names = column(everything, "series")
    assert set(names[:4]) == {"prices", ODD, "together", "stirring"}
    assert names[4:6] == ["unfit/count", "short"]
    assert everything["total"] == len(names)
    assert column(get("series", limit=3, offset=2), "series") == names[2:5]


@pytest.mark.parametrize(
    ("parameters", "names"),
    [
        ({"q": "CONSUMER inflation"}, ["prices"]),
        ({"q": "üNÏ"}, [ODD]),
        ({"q": "%"}, [ODD]),
        ({"q": "_"}, []),
        ({"state": "stale,failing"}, ["unfit/count", "short"]),
        ({"series": "count"}, ["count"]),
    ],
)
def test_searching(get, parameters, names):
    assert column(get("series", **parameters), "series") == names


@pytest.mark.parametrize("name", ["prices", "weather", "count", ODD])
def test_the_history_ends_in_the_value_that_the_detectors_saw(get, name):
    (now,) = get("series", series=name)["data"]
    last = get("history", series=name)["data"][-1]
    assert (last["time"], last["regime"]) == (now["time"], now["regime"])
    assert last["value"] == pytest.approx(now["value"])


def test_raw_history_is_as_published(get):
    assert column(get("history", series="prices", raw="true"), "value") == list(columns()["prices"])


def test_a_gap_is_a_null(get):
    reply = get("history", series="calm")
    assert [at for at, value in enumerate(column(reply, "value")) if value is None] == [GAP_AT]
    assert (reply["total"], reply["thinned"]) == (MONTHS - 1, False)


@pytest.mark.parametrize(
    "bounds",
    [("2020-Q1", "2020-03"), (milliseconds(2020, 1, 1), milliseconds(2020, 3, 20))],
)
def test_a_range_includes_its_ends(get, bounds):
    reply = get("history", series="prices", **dict(zip(("from", "to"), bounds, strict=True)))
    assert column(reply, "time") == ["2020-01", "2020-02", "2020-03"]
    assert column(reply, "timestamp")[0] == milliseconds(2020, 1, 1)


def test_a_range_without_data_is_empty(get):
    for route in ("history", "regimes", "events"):
        assert get(route, series="prices", to="1950")["data"] == []
    assert get("history", series="unfit/count")["data"] == []


def test_numbered_rows_have_no_timestamp(get):
    reply = get("history", series="count", **{"from": "0", "to": "1"})
    assert (column(reply, "time"), column(reply, "timestamp")) == (["0", "1"], [None, None])


def test_thinning_keeps_the_extremes(get):
    reply, values = get("history", series="moved", points=20), columns()["moved"]
    assert (reply["thinned"], reply["total"]) == (True, MONTHS)
    assert len(reply["data"]) <= 20
    assert {values.min(), values.max(), values[-1]} <= set(column(reply, "value"))


def test_a_joint_series_gives_the_column_asked_for(get):
    reply = get("history", series="together", column=ODD)
    assert column(reply, "value") == pytest.approx(columns()[ODD])


def test_regimes_meet_at_the_shift(get):
    before, after = get("regimes", series="moved")["data"]
    (shift,) = get("events", series="moved", status="confirmed")["data"]
    assert (before["start"], before["end"], before["event"]) == ("2010-01", "2017-06", None)
    assert (after["start"], after["end"], after["event"]) == ("2017-07", "2024-12", shift["id"])
    assert before["end_timestamp"] == after["timestamp"] == shift["timestamp"]
    values = columns()["moved"][OLD_SHIFT_AT:]
    assert (after["mean"], after["sd"]) == pytest.approx((values.mean(), np.std(values, ddof=1)))
    assert get("regimes", series="moved", **{"from": "2020"})["data"] == [after]
    means = column(get("history", series="moved", **{"from": "2017-06"}), "regime_mean")
    assert means[:2] == [before["mean"], after["mean"]]


def test_events_are_the_stored_records_with_their_evidence(get, scene):
    with closing(connect(scene / "state.db")) as conn:
        stored = {s.event.id: s for s in events(conn)}
    rows = get("events")["data"]
    assert {row["id"] for row in rows} == stored.keys()
    for row in rows:
        assert stored[row["id"]].record().items() <= row.items()
        assert row["evidence"] == stored[row["id"]].event.evidence
    assert get("events", limit=2, offset=1) == {"data": rows[1:3], "total": len(rows)}
    assert get("events", id=rows[0]["id"])["data"] == rows[:1]
    assert get("events", open="false")["data"] == [row for row in rows if not row["open"]]
    assert column(get("events", monitor="inflation", kind="band,feed"), "kind") == ["band"]


def test_a_forecast_lies_ahead_and_has_a_record(get):
    reply = get("forecasts", series="prices")
    assert column(reply, "horizon") == list(range(1, 13))
    first = reply["data"][0]
    assert (first["time"], first["timestamp"]) == ("2025-01", milliseconds(2025, 1, 1))
    assert first["lo95"] < first["lo80"] < first["value"] < first["hi80"] < first["hi95"]
    assert reply["scores"][0]["count"] >= 1
    assert get("forecasts", series="calm") == {"data": [], "total": 0, "scores": []}


def test_a_failing_feed_gives_its_error(get):
    feeds = {row["feed"]: row for row in get("feeds")["data"]}
    assert (feeds["data"]["up"], feeds["broken"]["up"]) == (True, False)
    assert "absent.csv" in feeds["broken"]["error"]


@pytest.mark.parametrize(
    ("query", "status", "words"),
    [
        ("history", 400, "Name a series"),
        ("history?series=nope", 404, "“nope”"),
        ("history?series=%00%ff", 404, "No series called"),
        ("history?series=calm&from=soon", 400, "from is “soon”"),
        ("history?series=calm&to=2020-13", 400, "to is “2020-13”"),
        ("history?series=calm&from=2020-02&to=2020-01", 400, "later than"),
        ("history?series=calm&points=1e9", 400, "from 10 to 20000"),
        ("history?series=calm&raw=yes", 400, "true, false"),
        ("history?series=calm&form=2020", 400, "no parameter “form”"),
        ("history?series=together&column=x", 404, "column “x”"),
        ("events?series=count&from=" + "9" * 30, 400, "a row number"),
        ("events?from=2020", 400, "Name a series"),
        ("events?status=open", 400, "warning, confirmed"),
        ("series?limit=-1", 400, "whole number"),
        ("nothing", 404, "not found"),
    ],
)
def test_a_bad_request_gets_one_sentence(client, query, status, words):
    reply = client.get(f"/api/v1/{query}", headers={"Accept": "text/html"})
    assert reply.status_code == status
    assert words in reply.json["error"]


def first_cells(table):
    return set(re.findall(r"`(\w+)`", " ".join(re.findall(r"^\|(.*?)\|", table, re.M))))


def test_the_manual_lists_every_route_parameter_and_field(get, scene):
    text = MANUAL.read_text()
    routes = list(create_app(scene / "state.db", Instruments()).url_map.iter_rules())
    assert all(f"`{rule}`" in text for rule in routes if rule.endpoint != "static")
    pages = set(re.findall(r"^\| `(/\w*)` \|", text, re.M))
    assert pages == {rule.rule for rule in routes if rule.rule.count("/") == 1}
    sections = dict(re.findall(r"^## `/api/v1/(\w+)`\n(.*?)(?=^## |\Z)", text, re.M | re.S))
    assert sections.keys() == PARAMETERS.keys()
    for route, section in sections.items():
        listed = section.partition("Parameters:")[2].partition("\n\n")[0]
        parameters = set(re.findall(r"`(\w+)[`=]", listed))
        fields = first_cells(section) or set(
            re.findall(r"`(\w+)`", section.partition("Fields:")[2])
        )
        if route == "brief":
            of_json = first_cells((MANUAL.parent / "brief.md").read_text().partition("## JSON")[2])
            fields = {*of_json, "message"} - {"median", "trimmed_mean", "breadth", "contributions"}
        rows = get(route, **({} if route in ("events", "feeds") else {"series": "prices"}))["data"]
        assert parameters == set(PARAMETERS[route])
        assert fields - {"fallback", "columns"} == set().union(*rows) - {"fallback", "columns"}
