import subprocess
import time

import numpy as np
import pytest

from feeds.errors import FeedError
from tests.feeds.sources.conftest import Answer, Polled
from tests.prometheus import installed, running_prometheus

# Noon UTC, two days ago: the samples then fit in few blocks and are safely in the past.
END = (int(time.time()) // 86_400 - 2) * 86_400 + 43_200
MINUTES = range(END - 7200, END + 1, 60)


@pytest.fixture(scope="module")
def url(tmp_path_factory):
    folder = tmp_path_factory.mktemp("prometheus")
    lines = [f'depth{{river="{r}",kind="a\\"b"}} {t - END} {t}' for r in "ab" for t in MINUTES]
    (folder / "samples").write_text("\n".join([*lines, "# EOF\n"]))
    backfill = ["tsdb", "create-blocks-from", "openmetrics", "samples", "prometheus-data"]
    subprocess.run([installed("promtool"), *backfill], cwd=folder, check=True, capture_output=True)
    with running_prometheus(folder) as server:
        yield server.url


def test_samples_are_read_at_each_step_and_later_only_the_overlap(url):
    poll = Polled("prometheus", base_url=url, query="depth", step="10m", history="1d")
    found = poll(END - 1190)
    assert list(found) == [r'depth{kind="a\"b",river="a"}', r'depth{kind="a\"b",river="b"}']
    series = next(iter(found.values()))
    assert series.values.tolist() == list(range(-7200, -1199, 600))
    assert series.frequency.timestamp(series.periods[0]) == END - 7200
    poll(END)
    assert poll(END + 5)[series.name].values.tolist() == list(range(-6000, 1, 600))


def test_a_range_over_the_servers_limit_is_split(url):
    poll = Polled("prometheus", base_url=url, query="time()", step="1s", history="7h")
    assert poll(END)["value"].values.tolist() == list(range(END - 7 * 3600, END + 1))


def test_infinities_are_missing_and_labels_give_names(url):
    poll = Polled("prometheus", base_url=url, query="1 / depth", step="1h", name_labels="river")
    assert np.isnan(poll(END)["b"].values).tolist() == [False, False, True]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"query": "sum("}, "HTTP 400: .*parse error"),
        ({"query": "dept"}, "matches nothing"),
        ({"query": "depth", "name_labels": "kind"}, "several results are named"),
        ({"query": "depth", "name_labels": "lake"}, "lacks the label lake"),
    ],
)
def test_a_query_that_gives_no_series_says_why(url, settings, message):
    with pytest.raises(FeedError, match=message):
        Polled("prometheus", base_url=url, **settings)(END)


def test_labels_are_kept_and_six_weeks_are_read_by_default(url):
    (series, _) = Polled("prometheus", base_url=url, query="depth")(END).values()
    assert series.labels == {"kind": 'a"b', "river": "a"}
    times = Polled("prometheus", base_url=url, query="time()")(END)["value"].values
    assert times.tolist() == list(range(END - 42 * 86_400, END + 1, 300))


def test_pages_shrink_until_the_server_can_hold_them(server, service):
    def answer(request):
        times = range(int(request.query["start"]), int(request.query["end"]) + 1, 300)
        if len(times) > 100:
            return Answer({"error": "query processing would load too many samples"}, 422)
        result = {"metric": {}, "values": [[t, "1"] for t in times]}
        return {"status": "success", "data": {"result": [result]}}

    server.serve(answer)
    assert len(service("prometheus", query="up", history="1d")(END)["value"]) == 289
