"""Each configuration in config/ is run whole, with loopback in place of its service."""

import json
from pathlib import Path

import numpy as np
import pytest
import yaml

from feeds.periods import BUSINESS_DAILY, MONTHLY
from monitor.config.load import load_config
from monitor.daemon.daemon import Daemon
from tests.feeds.sources.conftest import Mock

EXAMPLES = sorted((Path(__file__).parent.parent / "config").glob("*.yaml"))
MONTHS = np.arange(480, 660)
NOW = MONTHLY.timestamp(660)
# Every mock series shifts here.
ONSET = "2024-01"


def prices(seed):
    inflation = np.random.default_rng(seed).normal(2 + 8 * (MONTHS >= 648), 1)
    return zip(MONTHLY.format_all(MONTHS), 100 * np.exp(np.cumsum(inflation) / 1200), strict=True)


def bls(request):
    asked = request.json
    rows = [
        {"year": month[:4], "period": f"M{month[5:]}", "value": f"{value:.3f}"}
        for month, value in prices(0)
        if asked["startyear"] <= month[:4] <= asked["endyear"]
    ]
    series = [{"seriesID": name, "data": rows} for name in asked["seriesid"]]
    return {"status": "REQUEST_SUCCEEDED", "Results": {"series": series}}


def ecb(request):
    key = request.path.rpartition("/")[2].split(".")
    days = BUSINESS_DAILY.format_all(range(13_650, BUSINESS_DAILY.period_at(NOW)))
    rates = np.exp(np.cumsum(np.random.default_rng(0).normal(0, 0.005, len(days))))
    rows = [
        ",".join([*key[:3], item, *key[4:], period, f"{value:.4f}\n"])
        for seed, item in enumerate(key[3].split("+"))
        for period, value in (prices(seed) if key[0] == "M" else zip(days, rates, strict=True))
    ]
    return "".join(f"D{n}," for n in range(len(key))) + "TIME_PERIOD,OBS_VALUE\n" + "".join(rows)


def noaa(request):
    """The same weather everywhere, but Newark's thermometer starts to read 2 °C high."""
    station = request.path.removeprefix("/all/").removesuffix(".dly")
    weather, own = np.random.default_rng(0), np.random.default_rng(int(station[-5:]))
    lines = []
    for period, month in zip(MONTHS, MONTHLY.format_all(MONTHS), strict=True):
        fault = 20 * (station == "USW00014734" and month >= ONSET)
        highs = weather.normal(170 - 120 * np.cos(period * np.pi / 6) + fault, 40, 31)
        days = int(np.diff(MONTHLY.starts([period, period + 1]))[0] / np.timedelta64(1, "D"))
        for element, values in (("TMAX", own.normal(highs, 8)), ("PRCP", own.exponential(30, 31))):
            slots = "".join(f"{v:5.0f}  0" for v in [*values[:days], *[-9999] * (31 - days)])
            lines.append(f"{station}{month.replace('-', '')}{element}{slots}\n")
    return "".join(lines)


SERVICES = {"bls": bls, "sdmx": ecb, "ghcn": noaa}
EXPECTED = {
    "minimal": {("core_cpi", "level")},
    "central-bank": {
        ("headline", "level"),
        ("core", "level"),
        ("components", "joint"),
        ("target", "band"),
    },
    "stations": {("faults", "level")},
}


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda path: path.stem)
def test_the_example_finds_the_shift(example, invoke, tmp_path, monkeypatch):
    settings = yaml.load(example.read_text(encoding="utf-8"), yaml.BaseLoader)
    (kind,) = {feed["type"] for feed in settings["feeds"].values()}
    config = tmp_path / example.name
    with Mock() as server:
        server.serve(lambda request: "" if "alerts" in request.path else SERVICES[kind](request))
        monkeypatch.setenv("ALERT_URL", f"{server.url}/alerts")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        assert invoke("check", example).returncode == 0
        for feed in settings["feeds"].values():
            feed["base_url"] = server.url
        config.write_text(yaml.safe_dump(settings | {"workers": 1}))
        with Daemon(load_config(config), clock=lambda: NOW) as daemon:
            assert daemon.run_once()
        server.shutdown()
    events = map(json.loads, invoke("events", config, "--json").stdout.splitlines())
    found = {(event["monitor"], event["kind"]) for event in events if event["detected"] >= ONSET}
    assert found >= EXPECTED[example.stem]
