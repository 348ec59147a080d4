"""A small installation in which every kind of thing has happened, made by the real daemon."""

import csv
import shutil
import socket
from contextlib import contextmanager

import numpy as np
import yaml

from feeds.periods import MONTHLY
from monitor.config.load import load_config
from monitor.daemon.daemon import Daemon

ODD = "a/../b \"c\" \\ <img src=x onerror=alert(1)> & 'Ünï' #?%20+"
MONTHS = 180
FIRST = MONTHLY.span("2010-01")[0]
SHIFT_AT = 170
OLD_SHIFT_AT = 90
GAP_AT = 100
_FIRST_LOAD = 168


def columns():
    noise = np.random.default_rng(7).normal(size=(6, MONTHS))
    month = np.arange(MONTHS)
    inflation = 2 + 0.3 * noise[0] + 3 * (month >= SHIFT_AT)
    return {
        "prices": 100 * np.cumprod((1 + inflation / 100) ** (1 / 12)),
        "calm": np.where(month == GAP_AT, np.nan, noise[1]),
        "moved": noise[2] + 8 * (month >= OLD_SHIFT_AT),
        "stirring": noise[3] + 8 * (month >= MONTHS - 2),
        ODD: noise[4] - 9 * (month >= SHIFT_AT),
        "weather": noise[5] + 10 * np.cos(month * np.pi / 6),
    }


def settings(hook):
    quiet = {"false_alarm_every": "1000y", "forecast": False}
    plain = {"feed": "data", "transform": "none", **quiet}
    return {
        "database": "state.db",
        "listen": "127.0.0.1:0",
        "workers": 1,
        "feeds": {
            "data": {
                "type": "file",
                "path": "data.csv",
                "stale_after": "off",
                "stations": "places.csv",
            },
            "rows": {"type": "file", "path": "rows.csv"},
            "ended": {"type": "file", "path": "ended.csv"},
            "broken": {"type": "file", "path": "absent.csv", "alert_after": 1},
        },
        "monitors": {
            "inflation": plain
            | {"series": "prices", "title": "Consumer prices", "transform": "mom"}
            | {"labels": {"team": "economy"}, "forecast": {"band": [1, 3]}},
            "plain": plain | {"series": ["calm", "moved", "stirring", ODD]},
            "climate": plain | {"series": "weather", "transform": "anomaly", "warmup": 100},
            "together": plain | {"series": ["calm", ODD], "joint": True},
            "numbered": plain | {"feed": "rows", "false_alarm_every": "100000obs"},
            "young": plain | {"feed": "ended"},
            "unfit": plain | {"feed": "rows", "transform": "yoy", "false_alarm_every": "20y"},
            "waiting": {"feed": "broken"},
        },
        "notify": [{"type": "webhook", "name": "hook", "url": hook}],
    }


def write_table(path, table):
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(table)
        writer.writerows(
            [c if c == c else "" for c in row] for row in zip(*table.values(), strict=True)
        )


def write_months(path, table, months):
    dates = MONTHLY.format_all(FIRST + np.arange(months))
    write_table(path, {"date": dates} | {name: table[name][:months].tolist() for name in table})


def write_settings(folder, content):
    (folder / "config.yaml").write_text(yaml.safe_dump(content, sort_keys=False))
    return load_config(folder / "config.yaml")


@contextmanager
def refusing_url():
    """An address of our own at which nothing listens."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield f"http://127.0.0.1:{held.getsockname()[1]}/"


def build(folder, hook):
    """Load the history, and then a year more. Nothing is delivered."""
    places = "station,latitude,longitude\nprices,51.8,-1.3\nmoved,54.8,-1.6\nstirring,54.4,-6.6\n"
    (folder / "places.csv").write_text(places)
    table = columns()
    write_table(folder / "rows.csv", {"count": table["moved"].tolist()})
    write_months(folder / "ended.csv", {"short": table["calm"]}, 5)
    with Daemon(write_settings(folder, settings(hook))) as daemon:
        for months in (_FIRST_LOAD, MONTHS):
            write_months(folder / "data.csv", table, months)
            for feed in daemon.config.feeds:
                daemon.poll(feed)
            daemon.refit()


def copy(scene, folder):
    return shutil.copytree(scene, folder / "scene")
