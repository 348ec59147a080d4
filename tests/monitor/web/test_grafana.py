"""The real daemon, scraped by the real Prometheus, and asked what the dashboards ask."""

import json
import re
import shutil
import subprocess
import sys
import time
from typing import NamedTuple

import httpx
import pytest
import yaml

from tests.conftest import ROOT
from tests.monitor.web.scene import ODD, copy, settings, write_settings
from tests.prometheus import Prometheus, free_port, running_prometheus, wait_for

GRAFANA = ROOT / "deploy" / "grafana"
DASHBOARDS = {path.stem: json.loads(path.read_text()) for path in GRAFANA.glob("dashboards/*")}
SOURCES = yaml.safe_load((GRAFANA / "provisioning/datasources/regimewatch.yaml").read_text())
COLUMN_TYPES = {"string": str, "number": (int, float), "timestamp_epoch": int}


class Live(NamedTuple):
    url: str
    prometheus: Prometheus


@pytest.fixture(scope="module")
def live(scene, hook, tmp_path_factory):
    folder, address = copy(scene, tmp_path_factory.mktemp("live")), f"127.0.0.1:{free_port()}"
    content = settings(hook) | {"listen": address}
    content["feeds"]["data"]["every"] = "1s"
    months = [f"2024-0{month},{month % 3}" for month in range(1, 7)]
    (folder / "typo.csv").write_text("\n".join(["date,typo", *months, "2062-07,1", ""]))
    content["feeds"]["typo"] = {"type": "file", "path": "typo.csv"}
    content["monitors"]["typo"] = {"feed": "typo"}
    write_settings(folder, content)
    command = [sys.executable, "-m", "monitor", "run", folder / "config.yaml"]
    rules = [ROOT / "deploy" / "prometheus" / "rules.yml"]
    with (
        running_prometheus(folder, [address], rules) as prometheus,
        subprocess.Popen(command) as daemon,
    ):
        try:
            wait_for(lambda: httpx.get(f"http://{address}/readyz", trust_env=False).is_success)
            prometheus.wait_for('ALERTS{alertname="BadValue", series="typo", check="future"}')
            prometheus.wait_for("count_over_time(regimewatch_healthy[1m]) > 2")
            yield Live(f"http://{address}", prometheus)
        finally:
            daemon.terminate()


def fill(text, series):
    """The text as Grafana would send it."""
    now = int(time.time() * 1000)
    values = {
        "${series:raw}": series,
        "${series:doublequote}": '"' + series.replace('"', '\\"') + '"',
        "${__from}": "-631152000000",
        "${__to}": str(now),
        "$__rate_interval": "2m",
    }
    return re.sub(r"\$\{.*?\}|\$\w+", lambda variable: values[variable[0]], text)


def ask_prometheus(live, target, series):
    """The values other than NaN."""
    expression, now = fill(target["expr"], series), time.time()
    span = {"start": now if target.get("instant") else now - 10, "end": now, "step": 1}
    found = live.prometheus.get("/api/v1/query_range", query=expression, **span)["result"]
    return [value for one in found for _, value in one["values"] if value != "NaN"]


def ask_api(live, target, series):
    parameters = {p["key"]: fill(p["value"], series) for p in target["url_options"]["params"]}
    reply = httpx.get(live.url + target["url"], params=parameters, trust_env=False, timeout=30)
    rows = reply.raise_for_status().json()[target["root_selector"]]
    for column in target["columns"] if rows else []:
        values = [row[column["selector"]] for row in rows if row[column["selector"]] is not None]
        assert values, column
        assert all(isinstance(value, COLUMN_TYPES[column["type"]]) for value in values), column
    return rows


def test_prometheus_scrapes_the_daemon_and_a_query_returns_the_event(live):
    (found,) = live.prometheus.query('regimewatch_event_open{series="prices", kind="level"}')
    assert found["value"][1] == "1"
    assert {"status": "confirmed", "direction": "up"}.items() <= found["metric"].items()


def test_the_rules_fire_and_say_what_changed(live):
    live.prometheus.wait_for('ALERTS{alertname="RegimeShift"}')
    alerts = live.prometheus.get("/api/v1/alerts")["alerts"]
    firing = {(a["labels"]["alertname"], a["labels"].get("series")): a for a in alerts}
    assert re.match(
        r"The change from \S+ to -\S+ began on 2024-03-01 ",
        firing["RegimeShift", ODD]["annotations"]["description"],
    )
    assert firing["RegimeShift", "prices"]["labels"]["team"] == "economy"
    assert ("RegimeShift", "moved") not in firing
    assert {
        ("RegimeWarning", "stirring"),
        ("ForecastOutsideBand", "prices"),
        ("SeriesStale", "short"),
        ("FeedFailing", "broken"),
    } <= firing.keys()


def test_every_panel_s_query_returns_data(live):
    panels = [panel for dashboard in DASHBOARDS.values() for panel in dashboard["panels"]]
    for panel in panels:
        for target in panel["targets"]:
            if panel["datasource"]["type"] == "prometheus":
                # A rate is NaN until a job has run between two scrapes.
                wait_for(lambda target=target: ask_prometheus(live, target, "prices"), timeout=30)
            else:
                assert ask_api(live, target, "prices"), panel["title"]


def test_the_manual_s_queries_return_data(live):
    table = (ROOT / "docs" / "metrics.md").read_text().partition("## Queries")[2]
    queries = re.findall(r"\| `(.+)` \|", table)
    assert queries
    for query in queries:
        assert live.prometheus.query(query.replace("us_cpi", "inflation")), query


def test_the_guide_s_commands_run(live, tmp_path):
    guide = (ROOT / "docs" / "grafana.md").read_text()
    for folder in ("etc/prometheus", "etc/grafana/provisioning"):
        (tmp_path / folder).mkdir(parents=True)
    (settings,) = re.findall(r"```yaml\n(.*?)```", guide, re.DOTALL)
    (tmp_path / "etc/prometheus/prometheus.yml").write_text(settings)
    shutil.copy(ROOT / "deploy/prometheus/rules.yml", tmp_path / "etc/prometheus")
    script = "\n".join(re.findall(r"^(?:promtool|cp|mkdir) .*", guide, re.MULTILINE))
    script = re.sub(r" (/etc|/var)/", rf" {tmp_path}\1/", script)
    script = script.replace("http://127.0.0.1:9090", live.prometheus.url)
    assert not re.search(rf" (?!{re.escape(str(tmp_path))})/", script)
    done = subprocess.run(["sh", "-ec", script], cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert 'series="prices"' in done.stdout
    provider = (tmp_path / "etc/grafana/provisioning/dashboards/regimewatch.yaml").read_text()
    folder = tmp_path / re.search(r"path: /(\S+)", provider)[1]
    assert {path.stem for path in folder.iterdir()} == DASHBOARDS.keys()


def test_no_count_is_only_its_fallback_of_zero(live):
    for panel in [*DASHBOARDS["overview"]["panels"], *DASHBOARDS["health"]["panels"]]:
        counted, fallback, _ = panel["targets"][0].get("expr", "").partition(" or 0 * ")
        if fallback:
            assert float(live.prometheus.query(counted)[0]["value"][1]) > 0, panel["title"]


def test_shifts_and_warnings_come_as_annotations(live):
    shifts, warnings = DASHBOARDS["series"]["annotations"]["list"]
    for annotation, series in ((shifts, ODD), (warnings, "stirring")):
        assert {"time", "timeEnd", "text"} <= {c["text"] for c in annotation["target"]["columns"]}
        (row,) = ask_api(live, annotation["target"], series)
        assert row["timestamp"] <= row["detected_timestamp"]


def test_the_variable_offers_names_that_work_in_queries(live):
    (variable,) = DASHBOARDS["series"]["templating"]["list"]
    metric, name = re.fullmatch(
        r"label_values\((\w+), (\w+)\)", variable["query"]["query"]
    ).groups()
    assert ODD in live.prometheus.get(f"/api/v1/label/{name}/values", **{"match[]": metric})
    quoted = """depth{river="O'Neill"}"""
    for panel in DASHBOARDS["series"]["panels"]:
        for target in panel["targets"] if panel["datasource"]["type"] == "prometheus" else ():
            assert ask_prometheus(live, target, quoted) == []  # A syntax error would raise.


@pytest.mark.parametrize("name", ["overview", "series", "health", "stations"])
def test_a_dashboard_suits_provisioning(name):
    dashboard = DASHBOARDS[name]
    assert dashboard["uid"] == f"regimewatch-{name}"
    assert not dashboard.keys() & {"id", "__inputs"}
    provided = [{"type": s["type"], "uid": s["uid"]} for s in SOURCES["datasources"]]
    panels = dashboard["panels"]
    users = [*panels, *dashboard["templating"]["list"], *dashboard["annotations"]["list"]]
    assert all(user["datasource"] in provided for user in users)
    assert len({panel["id"] for panel in panels}) == len(panels)
    cells = [
        (x, y)
        for box in (panel["gridPos"] for panel in panels)
        for x in range(box["x"], box["x"] + box["w"])
        for y in range(box["y"], box["y"] + box["h"])
    ]
    assert len(cells) == len(set(cells))
    assert max(x for x, _ in cells) < 24
