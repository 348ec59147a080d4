import json

import numpy as np
import pytest

from feeds.errors import FeedError
from tests.feeds.sources.conftest import KEY, Answer, table

PLACE = {"places": {"here": ["-15.8", "-47.9"]}}


def archive(request):
    """The last five days are not there yet."""
    days = np.arange(request.query["start_date"], request.query["end_date"], dtype="datetime64[D]")
    values = [*(days.astype(int) % 30).tolist()[:-5], *[None] * 5]
    return {"daily": {"time": days.astype(str).tolist(), request.query["daily"]: values}}


def test_the_recorded_daily_reply(server, service, wire):
    server.serve(wire / "open-meteo/archive_daily.json")
    series = service("open_meteo", **PLACE, variables="temperature_2m_max")()
    (one,) = series.values()
    assert (one.name, one.unit, table(one)["2022-12-30"]) == ("here.temperature_2m_max", "°C", 25.5)


def test_recorded_local_hours_become_utc(server, service, wire):
    server.serve(wire / "open-meteo/archive_hourly.json")
    poll = service(
        "open_meteo", **PLACE, variables=["temperature_2m", "precipitation"], hourly=True
    )
    series = poll()["here.temperature_2m"]
    assert (len(series), next(iter(table(series)))) == (72, "2025-01-09T14:30:00Z")


def test_the_model_is_pinned_and_later_polls_are_short(server, service):
    server.serve(archive)
    poll = service("open_meteo", **PLACE, key=KEY)
    assert list(table(poll()["here.temperature_2m_mean"]))[-1] == "2025-01-13"
    assert len(poll("2025-01-21")["here.temperature_2m_mean"]) == 122
    first = server.requests[0].query
    assert (first["models"], first["start_date"], first["apikey"]) == ("era5", "1940-01-01", KEY)


def test_a_failure_part_way_through_is_retried(server, service):
    server.serve(lambda request: json.dumps(archive(request))[:99] + "Unexpected error", archive)
    assert service("open_meteo", **PLACE, start="2024")()
    assert len(server.requests) == 2


def test_the_services_reason_is_shown(server, service):
    server.serve(Answer({"error": True, "reason": "Cannot initialize tempeture"}, 400))
    with pytest.raises(FeedError, match=r"^here: .*Cannot initialize tempeture"):
        service("open_meteo", **PLACE)()
