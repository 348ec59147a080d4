"""The daemon on many series, on one long series, and its single writer alone.

    python -m benchmarks.daemon.scale [many|long|writer] [--series 10000]

`many` drives `regimewatch run` in a process of its own, with default settings, on wide CSV files
of 10,000 series each. Its times include reading them, and /metrics is scraped every second.
With more than one file it sets `metrics: events`, and new months come only in files of their own.
"""

import argparse
import logging
import signal
import socket
import statistics
import tempfile
import threading
import time
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from itertools import cycle
from pathlib import Path

import httpx
import numpy as np
import psutil

from feeds.periods import MONTHLY, Frequency
from feeds.series import Reading, Series
from feeds.sources.base import Feed
from monitor.analysis.precompile import precompile
from monitor.daemon.daemon import Daemon
from monitor.daemon.executor import Executor
from tests.monitor.daemon.site import Site, metrics

CLIENT = httpx.Client(timeout=60, trust_env=False)
LENGTH = 600
SERIES_PER_FILE = 10_000
ROUTES = (
    *("/", "/?q=s777", "/series?name=s0", "/metrics", "/api/v1/series", "/api/v1/events"),
    "/api/v1/history?series=s0",
)
SCRAPES_PER_PAGE = 5
LONG_FREQUENCY = Frequency("second", 60)


def report(name, text):
    print(f"{name:44} {text}", flush=True)


def table(series, length):
    """One series in five shifts once."""
    random = np.random.default_rng(0)
    values = random.normal(10, 1, (series, length))
    for row in values[::5]:
        row[random.integers(100, length) :] += 3
    return values.round(2)


class Observer:
    """Scrapes a daemon once a second, asks for a page now and then, and notes memory and CPU."""

    def __init__(self, process, url):
        self.root, self.url = psutil.Process(process.pid), url
        # The series that have been evaluated.
        self.done = 0

    def cpu(self):
        total = 0.0
        for process in (self.root, *self.root.children()):
            with suppress(psutil.Error):
                total += sum(process.cpu_times()[:4])
        return total

    @contextmanager
    def measuring(self, name):
        scrapes, pages, sizes, done = [0.0], [0.0], [0], threading.Event()

        routes = cycle(ROUTES)

        def watch():
            while not done.wait(1):
                with suppress(psutil.Error):
                    family = (self.root, *self.root.children())
                    sizes.append(sum(process.memory_info().rss for process in family))
                with suppress(httpx.TransportError):
                    reply = CLIENT.get(f"{self.url}/metrics")
                    scrapes.append(reply.raise_for_status().elapsed.total_seconds())
                    if len(scrapes) % SCRAPES_PER_PAGE == 0:
                        reply = CLIENT.get(self.url + next(routes))
                        pages.append(reply.elapsed.total_seconds())
                    if len(scrapes) % 60 == 0:
                        so_far = f"{self.done:,} series, {max(sizes) / 2**20:.0f} MB"
                        spent = f"{self.cpu() - cpu:.0f} s of CPU"
                        report(
                            f"  after {time.perf_counter() - started:.0f} s", f"{so_far}, {spent}"
                        )

        watcher = threading.Thread(target=watch)
        started, cpu = time.perf_counter(), self.cpu()
        watcher.start()
        yield
        seconds, cpu = time.perf_counter() - started, self.cpu() - cpu
        done.set()
        watcher.join()
        usage = f"{max(sizes) / 2**20:.0f} MB, slowest /metrics {max(scrapes):.2f} s"
        usage += f", slowest other route {max(pages):.2f} s" if len(pages) > 1 else ""
        report(name, f"{seconds:.1f} s ({cpu:.1f} s of CPU), {usage}")


def until(condition, pause=0.2):
    while True:
        with suppress(httpx.TransportError):
            if condition():
                return
        time.sleep(pause)


def many(folder, series):
    values, site = table(series, LENGTH + 4), Site(folder)
    with socket.create_server(("127.0.0.1", 0)) as probe:
        address = f"127.0.0.1:{probe.getsockname()[1]}"
    url = f"http://{address}"
    files = range(0, series, SERIES_PER_FILE)
    pause = 0.2 * len(files)
    site.configure(
        feeds={"f": site.feed("*.csv", every=f"{pause:g}s")},
        monitors={"m": {"feed": "f"}},
        listen=address,
        metrics="events" if len(files) > 1 else "all",
    )

    def draft(length, first=0):
        times = MONTHLY.format_all(np.arange(first, length))
        for start in files:
            part = values[start : start + SERIES_PER_FILE, first:length]
            lines = [["date", *(f"s{start + number}" for number in range(len(part)))]]
            lines += [[at, *map(str, row)] for at, row in zip(times, part.T.tolist(), strict=True)]
            site.write(f"{start}.next", "".join(",".join(line) + "\n" for line in lines))

    def release():
        for start in files:
            (folder / f"{start}.next").replace(folder / f"{start}.csv")

    def serving():
        return CLIENT.get(f"{url}/readyz").is_success

    def evaluated(length):
        query = "SELECT count(*) FROM watches WHERE observations = ? AND due IS NULL"
        ((observer.done,),) = site.sql(query, length)
        return observer.done == series

    def all_forecast():
        query = "SELECT count(*) FROM forecast_state WHERE path IS NOT NULL AND next_fit IS NOT 0"
        return site.sql(query) == [(series,)]

    def update(name, length, first):
        draft(length, first)
        with observer.measuring(name):
            release()
            until(partial(evaluated, length), pause / 2)

    draft(LENGTH)
    release()
    with site.process() as process:
        observer = Observer(process, url)
        with observer.measuring(f"first load of {series:,} x {LENGTH}"):
            until(serving)
            until(partial(evaluated, LENGTH), pause)
        for route in ROUTES:
            times = [CLIENT.get(url + route).raise_for_status().elapsed for _ in range(3)]
            report(f"GET {route}", f"at most {max(times).total_seconds():.2f} s")
        update("a new value each, before most forecasts", LENGTH + 1, LENGTH)
        with observer.measuring("fitting the other forecasts"):
            until(all_forecast, 5 * pause)
        update("a new value each, rolling its forecast on", LENGTH + 2, LENGTH + 1)
        if len(files) == 1:
            update("the same, in the whole file", LENGTH + 3, 0)
            values[:, LENGTH - 9 : LENGTH + 3] += 0.01
            update("the same, and a year revised", LENGTH + 4, LENGTH - 9)
        started = time.perf_counter()
        process.send_signal(signal.SIGTERM)
        process.wait()
        report("stopping", f"{time.perf_counter() - started:.1f} s")
    stepped, started = site.sql("SELECT max(updated_at) FROM watches"), time.perf_counter()
    ((polls,),) = site.sql("SELECT polls FROM feeds")
    with site.process():
        until(serving)
        report("a restart, until serving", f"{time.perf_counter() - started:.1f} s")
        until(lambda: site.sql("SELECT polls FROM feeds")[0][0] > polls + 5)
        scraped = metrics(url)
    seconds = (
        scraped["job_duration_seconds_sum", "poll"] / scraped["job_duration_seconds_count", "poll"]
    )
    again = site.sql("SELECT count(*) FROM watches WHERE updated_at > ?", *stepped[0])[0][0]
    report("a poll with nothing new", f"{seconds * 1000:.0f} ms, {again} series recomputed")
    report("the database", f"{site.database.stat().st_size / 2**20:.0f} MB")


@contextmanager
def direct(folder, **monitor):
    """Yield a function that hands series to a daemon as one poll's reading, and times that."""
    readings = []

    class Given(Feed):
        def fetch(self, poll):
            return readings.pop()

    config = Site(folder).configure(monitors={"m": {"feed": "f", **monitor}}, workers=1)
    with Daemon(replace(config, feeds={"f": replace(config.feeds["f"], source=Given())})) as daemon:

        def give(series):
            readings.append(Reading(series))
            started = time.process_time()
            assert daemon.poll("f")
            return time.process_time() - started

        yield give


def long(folder, series):
    for length in (10_000, 100_000, 1_000_000):
        values = table(2, length + 300)[1]
        whole = Series("x", LONG_FREQUENCY, np.arange(len(values)), values)
        with direct(folder / str(length)) as give:
            first = give([whole.between(last=length - 1)])
            times = [give([whole.between(n, n)]) for n in range(length, len(values))]
        each = f"median {statistics.median(times) * 1e3:.1f} ms, most {max(times) * 1e3:.1f} ms"
        report(f"one series of {length:,}, CPU", f"first load {first:.1f} s; next value {each}")


def writer(folder, series):
    """What is left for the daemon's process when a cluster does all the steps."""
    in_steps, plain_map = [], Executor.map

    def timed_map(*arguments):
        started = time.process_time()
        results = plain_map(*arguments)
        in_steps.append(time.process_time() - started)
        return results

    Executor.map = timed_map
    periods = np.arange(LENGTH + 1)
    all_series = [
        Series(f"s{n}", MONTHLY, periods, row) for n, row in enumerate(table(series, LENGTH + 1))
    ]
    with direct(folder) as give:
        for name, first, last in (("first load", 0, LENGTH - 1), ("new values", LENGTH, LENGTH)):
            in_steps.clear()
            total = give([one.between(first, last) for one in all_series])
            count, own = series * (last - first + 1), total - sum(in_steps)
            rates = f"writer {count / own:,.0f}, steps {count / sum(in_steps):,.0f}"
            report(f"{name}, values a CPU second", rates)
    Executor.map = plain_map


def main():
    parts = {part.__name__: part for part in (many, long, writer)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", nargs="?", choices=parts)
    parser.add_argument("--series", type=int, default=10_000)
    arguments = parser.parse_args()
    logging.disable()
    precompile()

    for name, part in parts.items():
        if arguments.part in (None, name):
            with tempfile.TemporaryDirectory() as folder:
                part(Path(folder), arguments.series)


if __name__ == "__main__":
    main()
