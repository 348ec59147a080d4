import pytest

from feeds.errors import FeedError
from monitor.analysis.aggregation import aggregated
from tests.feeds.sources.conftest import Answer, table

STATION = "USC00000001"


def line(month, element, *days):
    """Each day is a value and a quality flag."""
    slots = [*days, *[(-9999, " ")] * (31 - len(days))]
    return f"{STATION}{month}{element}" + "".join(f"{v:5d} {flag}0" for v, flag in slots) + "\n"


RECORD = (
    line("202401", "TMIN", (-66, " "), (-9999, " "), (350, "X"), (12, " "))
    + line("202401", "SNOW", (25, " "), (30, " "))
    + line("202402", "TMIN", *[(10, " ")] * 29)
)


def test_tenths_missing_marks_and_quality_flags_are_applied(server, service):
    server.serve(RECORD)
    poll = service("ghcn", stations=STATION)
    (series,) = poll().values()
    assert (series.name, server.requests[0].path) == (f"{STATION}.TMIN", f"/all/{STATION}.dly")
    assert table(series.between(None, series.periods[0] + 3).known()) == {
        "2024-01-01": -6.6,
        "2024-01-04": 1.2,
    }
    assert table(aggregated(series, "mean")) == {"2024-01": None, "2024-02": 1.0}
    assert f"{STATION} has no TMAX" in poll.reading.notes


def test_an_unchanged_station_is_not_downloaded_again(server, service):
    server.serve(Answer(RECORD, headers={"ETag": '"1"'}), Answer(status=304))
    poll = service("ghcn", stations=STATION, elements="SNOW")
    assert table(poll()[f"{STATION}.SNOW"]) == {"2024-01-01": 25, "2024-01-02": 30}
    assert poll() == {}


def test_real_stations_and_a_missing_one(server, service, real_data):
    def station(request):
        path = real_data / "series/climate" / request.path.removeprefix("/all/")
        return path if path.exists() else Answer(status=404)

    server.serve(station)
    poll = service("ghcn", stations=["CA006105976", STATION], elements="TMAX", start="1950")
    values = table(poll()["CA006105976.TMAX"].known())
    assert next(iter(values)) == "1950-01-01"
    assert -35 < min(values.values()) < -20 < 30 < max(values.values()) < 40
    assert "HTTP 404" in poll.reading.failures[0]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"stations": "USC00000002"}, "not this station's record"),
        ({"stations": STATION, "elements": "TAVG"}, "has no TAVG"),
    ],
)
def test_the_wrong_record_is_an_error(server, service, settings, message):
    server.serve(RECORD)
    with pytest.raises(FeedError, match=message):
        service("ghcn", **settings)()


@pytest.mark.parametrize("station", ["US10adam001", "US10box_001", "US1CO-D0001"])
def test_the_ids_of_volunteers_stations(server, service, station):
    server.serve(RECORD.replace(STATION, station))
    assert list(service("ghcn", stations=station)()) == [f"{station}.TMIN"]
