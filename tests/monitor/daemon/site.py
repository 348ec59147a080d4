"""A folder with a configuration and data files, as a user would set it up."""

import os
import subprocess
import sys
import time
from contextlib import closing, contextmanager
from datetime import datetime

import httpx
import numpy as np
import yaml
from prometheus_client.parser import text_string_to_metric_families

from feeds.periods import MONTHLY
from monitor.config.load import load_config
from monitor.daemon.daemon import Daemon
from monitor.model.event import REGIME_KINDS
from monitor.store import events, queries
from monitor.store.database import connect

JANUARY_2000 = 360
DAY = 86_400


def noise(length, seed=0, **steps):
    """Standard normal values, with a shift at each position given like `at120=5`."""
    values = np.random.default_rng(seed).normal(size=length)
    for position, size in steps.items():
        values[int(position.removeprefix("at")) :] += size
    return values.round(4)


def at(date):
    return datetime.fromisoformat(f"{date}T00:00Z").timestamp()


def outline(event):
    """What a re-run must reproduce."""
    return event.kind, event.direction, event.status, event.onset, event.detected, event.decided


def metrics(url):
    """Each sample of a scrape, by its name without the prefix and its label values."""
    text = httpx.get(f"{url}/metrics", trust_env=False, timeout=30).text
    return {
        (sample.name.removeprefix("regimewatch_"), *sample.labels.values()): sample.value
        for family in text_string_to_metric_families(text)
        for sample in family.samples
    }


class Site:
    def __init__(self, folder, hook_url=None):
        folder.mkdir(exist_ok=True)
        self.folder, self.hook_url = folder, hook_url
        self.path, self.database = folder / "config.yaml", folder / "state.db"
        self.log = folder / "daemon.log"
        # None for the real time.
        self.now = None
        # What was announced in this process, in order.
        self.heard = []
        self.configure()

    def configure(self, feed=None, monitor=None, **top):
        """One file feed `f` and one monitor `m` with these keys, unless `top` has others."""
        settings = {
            "database": "state.db",
            "listen": "off",
            "feeds": {"f": self.feed("data.csv", **feed or {})},
            "monitors": {"m": self.monitor("f", **monitor or {})},
            "notify": [{"type": "webhook", "url": self.hook_url}] if self.hook_url else [],
        }
        self.path.write_text(yaml.safe_dump(settings | top, sort_keys=False))
        return load_config(self.path)

    @staticmethod
    def feed(path, **keys):
        settings = {"type": "file", "path": path, "stale_after": "off"} | keys
        return {key: value for key, value in settings.items() if value is not None}

    @staticmethod
    def monitor(feed, **keys):
        return {"feed": feed, "transform": "none", "forecast": False} | keys

    def publish(self, file="data.csv", first=JANUARY_2000, frequency=MONTHLY, **columns):
        """Write a wide table. A short column ends early, and NaN is an empty field."""
        length = max(map(len, columns.values()))
        times = frequency.format_all(np.arange(first, first + length))
        cells = [
            ["" if np.isnan(v) else repr(float(v)) for v in values] + [""] * (length - len(values))
            for values in columns.values()
        ]
        rows = [("date", *columns), *zip(times, *cells, strict=True)]
        self.write(file, "".join(",".join(row) + "\n" for row in rows))

    def write(self, file, text):
        """Replace a file at once, dated so that the feed does not wait for its writer."""
        draft = self.folder / f"{file}.tmp"
        draft.write_text(text)
        os.utime(draft, (time.time() - 5, time.time() - 5))
        draft.replace(self.folder / file)

    def daemon(self):
        return Daemon(load_config(self.path), lambda: self.now or time.time(), self.heard.append)

    def once(self):
        with self.daemon() as daemon:
            return daemon.run_once()

    @contextmanager
    def process(self, *arguments, **options):
        """`regimewatch run` in a process of its own, logging to `self.log`."""
        command = [sys.executable, "-m", "monitor", "run", str(self.path), *arguments]
        with self.log.open("a") as log, subprocess.Popen(command, stderr=log, **options) as process:
            try:
                yield process
            finally:
                process.kill()

    def sql(self, query, *arguments):
        with closing(connect(self.database)) as conn:
            return conn.execute(query, arguments).fetchall()

    def events(self, kinds=REGIME_KINDS, **wanted):
        with closing(connect(self.database)) as conn:
            found = [stored.event for stored in events.events(conn, **wanted)]
        return sorted((e for e in found if e.kind in kinds), key=lambda e: (e.series, e.detected))

    def watches(self):
        with closing(connect(self.database)) as conn:
            return {row.name: row for row in queries.watches(conn)}

    def told(self):
        """The id and status of each announcement."""
        return [(stored.event.id, stored.event.status) for stored in self.heard]

    def statuses(self):
        return [status for _, status in self.told()]
