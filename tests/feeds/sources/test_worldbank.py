import pytest

from feeds.errors import FeedError
from tests.feeds.sources.conftest import table

GDP = {"series": "NY.GDP.MKTP.CD", "countries": ["JP", "US"]}


def page(number, pages, total, values):
    about = {"indicator": {"value": "Prices"}, "country": {"id": "KE", "value": "Kenya"}}
    rows = [{**about, "countryiso3code": "KEN", "date": d, "value": v} for d, v in values.items()]
    return [{"page": number, "pages": pages, "total": total}, rows or None]


def test_a_recorded_reply(server, service, wire):
    server.serve(wire / "worldbank/v2_single_page.json")
    series = service("worldbank", **GDP)()["BRA.NY.GDP.MKTP.CD"]
    assert (len(series), table(series)["2024"]) == (65, 2179412080828.59)
    assert series.title == "Brazil: GDP (current US$)"
    assert server.requests[0].path == "/v2/country/JP;US/indicator/NY.GDP.MKTP.CD"


@pytest.mark.parametrize(
    ("file", "message"),
    [("error_invalid_value", "parameter value is not valid"), ("page1_of_3", "another page")],
)
def test_recorded_replies_that_are_not_the_whole_data(server, service, wire, file, message):
    server.serve(wire / f"worldbank/v2_{file}.json")
    with pytest.raises(FeedError, match=message):
        service("worldbank", **GDP)()


def test_pages_are_joined_and_unpublished_periods_left_out(server, service):
    server.serve(
        page(1, 2, 4, {"2024M04": None, "2024M03": 3}),
        page(2, 2, 4, {"2024M02": None, "2024M01": 1}),
    )
    series = service("worldbank", series="CPI", countries="KE", source=15)()["KEN.CPI"]
    assert table(series) == {"2024-01": 1, "2024-02": None, "2024-03": 3}
    assert [(r.query["page"], r.query["source"]) for r in server.requests] == [
        ("1", "15"),
        ("2", "15"),
    ]


@pytest.mark.parametrize(
    ("reply", "message"),
    [(page(0, 0, 0, {}), "has no values"), (page(1, 1, 9, {"2024": 1}), "only 1 of 9")],
)
def test_missing_rows_are_an_error(server, service, reply, message):
    server.serve(reply)
    with pytest.raises(FeedError, match=message):
        service("worldbank", **GDP)()


def test_a_frequency_is_asked_for_as_a_range_of_its_periods(server, service):
    server.serve(page(1, 1, 3, {"2024": 9, "2024M02": 2, "2024M01": 1}), page(1, 1, 1, {"2024": 9}))
    poll = service("worldbank", series="CPI", countries="KE", frequency="monthly", start=1990)
    assert table(poll()["KEN.CPI"]) == {"2024-01": 1, "2024-02": 2}
    assert server.requests[0].query["date"] == "1990M01:2025M12"
    with pytest.raises(FeedError, match="no monthly values, only ones like 2024"):
        poll()


def test_income_groups_are_kept_apart_by_their_two_letters(server, service):
    rows = [
        row | {"countryiso3code": "", "country": {"id": code, "value": name}}
        for code, name in (("XD", "High income"), ("XM", "Low income"))
        for row in page(1, 1, 2, {"2024": 2, "2023": 1})[1]
    ]
    server.serve([{"page": 1, "pages": 1, "total": 4}, rows])
    assert list(service("worldbank", series="CPI", countries="all")()) == ["XD.CPI", "XM.CPI"]
