import pytest

from feeds.errors import FeedError
from tests.feeds.sources.conftest import Answer, table


def page(code, found):
    document = {
        "series_code": code,
        "series_name": "Prices",
        "@frequency": "quarterly",
        "period": ["2024-Q1", "2024-Q2", "2024-Q3"],
        "period_start_day": ["2024-01-01", "2024-04-01", "2024-07-01"],
        "value": [1.5, "NA", 3],
    }
    return {"errors": None, "series": {"docs": [document], "num_found": found}}


def test_a_mask_is_paged_over_series(server, service):
    server.serve(page("Q.DE", 2), page("Q.FR", 2))
    found = service("dbnomics", series="IMF/CPI/Q.DE+FR")()
    assert list(found) == ["Q.DE", "Q.FR"]
    assert table(found["Q.FR"]) == {"2024-Q1": 1.5, "2024-Q2": None, "2024-Q3": 3}
    assert server.requests[0].path == "/v22/series/IMF/CPI/Q.DE+FR"
    assert [request.query["offset"] for request in server.requests] == ["0", "1"]


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        ({**page("Q.DE", 1), "errors": [{"message": "Could not load"}]}, "Could not load"),
        (Answer({"message": "Series not found"}, 404), "Series not found"),
        (page("Q.DE", 2), "only 1 of 2 series"),
        ({"series": {"docs": [], "num_found": 0}}, "has no values"),
    ],
)
def test_what_is_no_data_is_an_error(server, service, answer, message):
    server.serve(answer)
    with pytest.raises(FeedError, match=message):
        service("dbnomics", series="IMF/CPI/Q.DE")()
