import time

import numpy as np
import pytest

from feeds.errors import FeedError
from tests.feeds.sources.conftest import KEY, Answer, table, timestamp

ABOUT = {"seriess": [{"title": "Prices", "units": "Index", "frequency_short": "M"}]}


class Fred:
    """Monthly values from 2000 on, served as the API's documentation says."""

    def __init__(self, count=300, page=100_000):
        self.values, self.page = 100 * 1.002 ** np.arange(count), page

    def __call__(self, request):
        if request.path == "/fred/series":
            return ABOUT
        if request.query["series_id"] == "NOSUCH":
            return Answer({"error_code": 400, "error_message": "No such series."}, 400)
        rows = [
            {"date": f"{2000 + at // 12}-{at % 12 + 1:02d}-01", "value": f"{value:.3f}"}
            for at, value in enumerate(self.values)
        ]
        rows = [row for row in rows if row["date"] >= request.query.get("observation_start", "")]
        at = int(request.query["offset"])
        return {"count": len(rows), "offset": at, "observations": rows[at : at + self.page]}


@pytest.fixture
def fred(server):
    mock = Fred()
    server.serve(mock)
    return mock


def test_two_recorded_polls(server, service, wire):
    poll = service("fred", series="CPILFESL", key=KEY)
    server.serve(
        wire / "fred/observations_CPILFESL_2024-10-10.json",
        wire / "fred/series_CPILFESL.json",
        wire / "fred/observations_CPILFESL_2025-01-15.json",
    )
    first = poll("2024-10-10")["CPILFESL"]
    assert (len(first), table(first)["1957-01"], first.unit) == (813, 28.5, "Index 1982-1984=100")
    second = poll("2024-10-20")["CPILFESL"]
    assert list(table(second))[-1] == "2024-12"
    assert second.title == first.title != ""
    assert server.requests[0].path == "/fred/series/observations"
    assert server.requests[0].query["file_type"] == "json"
    assert server.requests[2].query["observation_start"].startswith("2018-08")


def test_recorded_vintages(server, service, wire):
    server.serve(wire / "fred/observations_GDP_all_vintages.json", Answer(status=404))
    poll = service("fred", series="GDP", key=KEY, vintages=True)
    series = poll()["GDP"]
    assert (table(series)["1946-Q1"], table(series)["2024-Q3"]) == (None, 29374.914)
    assert server.requests[0].query["realtime_start"] == "1776-07-04"
    vintages = poll.reading.vintages["GDP"]
    assert len(vintages.periods) == 3201
    newest = vintages.periods == series.periods[-1]
    assert vintages.values[newest][0] == 29349.924
    assert vintages.published[newest][0] == timestamp("2024-10-30")


def test_the_documented_error(server, service, wire):
    server.serve(Answer(wire / "fred/error_400_no_such_series.json", 400))
    with pytest.raises(FeedError, match=r"^X: .*HTTP 400: Bad Request\. The series does not exist"):
        service("fred", series="X", key=KEY)()


def test_pages_are_joined(fred, service):
    fred.page = 70
    assert len(service("fred", series="CPI", key=KEY)()["CPI"]) == 300


@pytest.mark.parametrize(
    ("reply", "message"),
    [
        ({"error_code": 400, "error_message": f"Bad key {KEY}"}, r"Bad key \*\*\*$"),
        ({"count": 5, "observations": []}, "only 0 of 5"),
        ({"count": 0, "observations": []}, "has no values"),
        ({"count": 5, "offset": 0, "observations": [{}]}, "another page"),
        ({"data": []}, "lacks 'observations'"),
        ('{"count": 5, "observations": [{"da', "not a whole JSON document"),
    ],
)
def test_a_200_that_is_no_data_is_an_error(server, service, reply, message):
    server.serve(reply)
    with pytest.raises(FeedError, match=message):
        service("fred", series="CPI", key=KEY)()


@pytest.mark.parametrize("header", ["DATE", "observation_date"])
def test_without_a_key_the_csv_is_read(server, service, header):
    server.serve(f"{header},CPI\n2025-08-01,1.5\n2025-09-01,.\n2025-10-01,\n2025-11-01,2.5\n")
    series = service("fred", series="CPI", start="2020")()["CPI"]
    assert table(series) == {"2025-08": 1.5, "2025-09": None, "2025-10": None, "2025-11": 2.5}
    assert server.requests[0].path == "/graph/fredgraph.csv"
    assert server.requests[0].query == {"id": "CPI", "cosd": "2020-01-01"}


def test_a_real_download_of_a_daily_series(server, service, real_data):
    server.serve(real_data / "series/fx/DEXUSEU.csv")
    series = service("fred", series="DEXUSEU")()["DEXUSEU"]
    assert (series.frequency.name, len(series)) == ("business-daily", 4035)
    with pytest.raises(FeedError, match="not this series"):
        service("fred", series="DEXJPUS")()


def test_later_polls_fetch_an_overlap_that_catches_revisions(fred, service):
    poll = service("fred", series="CPI", key=KEY)
    poll()
    fred.values = np.append(fred.values, 200)
    fred.values[-61] = 1
    series = poll("2025-01-21")["CPI"]
    assert len(series) < 80
    assert series.values[[-61, -1]].tolist() == [1, 200]
    assert (series.title, series.unit) == ("Prices", "Index")


def test_a_rebase_fetches_the_whole_history(fred, service):
    poll = service("fred", series="CPI", key=KEY)
    poll()
    fred.values /= 2
    series = poll("2025-01-21")["CPI"]
    assert (len(series), series.values[0]) == (300, 50)
    assert len(poll("2025-01-22")["CPI"]) < 80


def test_the_whole_history_is_fetched_again_each_month(fred, service):
    poll = service("fred", series="CPI", key=KEY)
    days = ["2025-01-01", "2025-01-29", "2025-02-01", "2025-02-02"]
    assert [len(poll(day)["CPI"]) == 300 for day in days] == [True, False, True, False]


def test_one_bad_id_does_not_stop_the_others(fred, service):
    poll = service("fred", series=["NOSUCH", "CPI"], key=KEY)
    assert list(poll()) == ["CPI"]
    assert [failure[:7] for failure in poll.reading.failures] == ["NOSUCH:"]


def test_a_dead_server_is_not_asked_for_every_series(server, service):
    server.serve(Answer(status=503))
    with pytest.raises(FeedError, match="and 49 more"):
        service("fred", series=[f"S{n}" for n in range(50)], retries=0)()
    assert len(server.requests) == 3


def test_series_that_a_spent_quota_left_out_go_first_next_time(server, service):
    poll = service("fred", series=list("ABCDEFG"), key=KEY, retries=0)
    server.serve(Fred(), ABOUT, Answer(status=429))
    assert list(poll()) == ["A"]
    assert poll.reading.failures[-1] == "3 more were left for the next poll"
    server.serve(Fred())
    assert list(poll("2025-01-21")) == list("BCDEFGA")


def test_too_many_vintages_are_asked_for_in_windows(server, service, monkeypatch):
    monkeypatch.setattr("feeds.sources.fred._WINDOW_VINTAGES", 2)
    days = [f"2024-{month:02d}-15" for month in range(2, 7)]
    # Each month is published in the next one, and January is revised in May.
    published = [(f"2024-0{at + 1}-01", day, "9999-12-31", at) for at, day in enumerate(days)]
    published[:1] = [("2024-01-01", days[0], "2024-05-14", 0), ("2024-01-01", days[3], "9999", 7)]

    def answer(request):
        if request.path == "/fred/series/vintagedates":
            return {"count": len(days), "vintage_dates": days}
        if request.path == "/fred/series":
            return ABOUT
        start, end = request.query["realtime_start"], request.query["realtime_end"]
        if sum(start <= day <= end for day in days) > 2:
            said = "This exceeds the maximum number of vintage dates allowed (2000)."
            return Answer({"error_message": said}, 400)
        rows = [
            {"date": date, "realtime_start": max(first, start), "value": str(value)}
            for date, first, last, value in published
            if first <= end and last >= start
        ]
        return {"observations": rows}

    server.serve(answer)
    poll = service("fred", series="DGS10", key=KEY, vintages=True)
    assert list(table(poll()["DGS10"]).values()) == [7, 1, 2, 3, 4]
    vintages = poll.reading.vintages["DGS10"]
    assert vintages.values.tolist() == [row[3] for row in published]
    assert vintages.published.tolist() == [timestamp(row[1]) for row in published]


def test_a_series_outside_alfred_gives_its_present_values(server, service):
    refusal = {"error_message": "The series does not exist in ALFRED but may exist in FRED."}
    server.serve(Answer(refusal, 400), Fred())
    poll = service("fred", series="SP500", key=KEY, vintages=True)
    assert (len(poll()["SP500"]), poll.reading.vintages) == (300, {})
    notice, note = poll.reading.notes
    assert "not endorsed" in notice
    assert "no vintages of SP500" in note


def test_a_stalled_download_points_to_the_api(server, service):
    server.serve(lambda request: time.sleep(0.5))
    with pytest.raises(FeedError, match=r"no whole reply.*set `key`"):
        service("fred", series="GDP", timeout=0.1, retries=0)()
