import pytest

from feeds.errors import FeedError
from tests.feeds.sources.conftest import KEY, table


def reply(series, *messages):
    found = [{"seriesID": name, "data": data} for name, data in series.items()]
    return {"status": "REQUEST_SUCCEEDED", "message": messages, "Results": {"series": found}}


def prices(request):
    """Every series but NOSUCH runs from 1990 to 2025, without October 2025."""
    years = range(min(int(request.json["endyear"]), 2025), int(request.json["startyear"]) - 1, -1)
    rows = [
        {"year": str(y), "period": f"M{m:02d}", "value": "-" if (y, m) == (2025, 10) else f"{y}.5"}
        for y in years
        for m in range(13, 0, -1)
        if y >= 1990
    ]
    return reply({name: rows * (name != "NOSUCH") for name in request.json["seriesid"]})


@pytest.mark.parametrize(
    ("file", "name", "year", "count", "newest"),
    [
        ("v2_APU0000701111_2022_catalog_calculations", "APU0000701111", 2022, 12, 0.522),
        ("v2_M13_and_footnote", "LAUST080000000000006", 2019, 34, 3178070),
        ("v2_multi_series_2015", "LNS14000000", 2015, 12, 5.0),
    ],
)
def test_recorded_replies(server, service, wire, file, name, year, count, newest):
    server.serve(wire / f"bls/{file}.json", reply({name: []}))
    series = service("bls", series=name, key=KEY)(f"{year}-12-31")[name]
    assert (series.frequency.name, len(series), series.values[-1]) == ("monthly", count, newest)
    assert series.title.startswith("Flour") == ("catalog" in file)


@pytest.mark.parametrize(
    ("file", "message"),
    [("error_invalid_parameters", "End year is invalid"), ("request_not_processed", "threshold")],
)
def test_recorded_errors_inside_a_200(server, service, wire, file, message):
    server.serve(wire / f"bls/v2_{file}.json")
    with pytest.raises(FeedError, match=message):
        service("bls", series="CUSR0000SA0")()


@pytest.mark.parametrize(("key", "version", "span"), [(None, "v1", 10), (KEY, "v2", 20)])
def test_history_is_read_in_spans_that_the_service_accepts(server, service, key, version, span):
    server.serve(prices)
    poll = service("bls", series="CUSR0000SA0", key=key)
    values = table(poll("2026-01-15")["CUSR0000SA0"])
    assert (len(values), values["1990-01"], values["2025-10"]) == (36 * 12, 1990.5, None)
    for request in server.requests:
        assert request.path == f"/publicAPI/{version}/timeseries/data/"
        assert int(request.json["endyear"]) - int(request.json["startyear"]) + 1 == span
    server.serve(prices)
    poll("2026-01-16")
    assert [request.json["startyear"] for request in server.requests] == ["2019"]


def test_many_series_go_in_batches(server, service):
    server.serve(prices)
    assert len(service("bls", series=[f"S{n}" for n in range(30)], start="2024")()) == 30
    assert [len(request.json["seriesid"]) for request in server.requests] == [25, 5]


def test_an_unknown_series_stays_a_failure(server, service):
    server.serve(prices)
    poll = service("bls", series=["NOSUCH", "CPI"])
    for day in ("2025-01-20", "2025-01-21"):
        assert list(poll(day)) == ["CPI"]
        assert poll.reading.failures == ["the BLS has no data for NOSUCH"]


def test_quarters_leave_out_the_annual_average(server, service):
    rows = [{"year": "2024", "period": f"Q0{q}", "value": str(q)} for q in (5, 4, 3)]
    server.serve(reply({"ECI": rows}))
    assert table(service("bls", series="ECI", start="2024")()["ECI"]) == {
        "2024-Q3": 3,
        "2024-Q4": 4,
    }


def test_a_shortened_span_is_an_error(server, service):
    server.serve(reply({}, "Year range has been reduced to the system-allowed limit of 10 years."))
    with pytest.raises(FeedError, match="has been reduced"):
        service("bls", series="CPI", key=KEY)()


def test_a_key_that_the_service_repeats_is_hidden(server, service):
    server.serve({"status": "REQUEST_NOT_PROCESSED", "message": [f"The key:{KEY} is invalid."]})
    with pytest.raises(FeedError, match=r"The key:\*\*\* is invalid"):
        service("bls", series="CPI", key=KEY)()


def test_the_daily_quota_is_not_overrun(server, service):
    server.serve(prices)
    with pytest.raises(FeedError, match="rate limit allows no request"):
        for _ in range(26):
            service("bls", series="CPI", start="2024")()
    assert len(server.requests) == 25
