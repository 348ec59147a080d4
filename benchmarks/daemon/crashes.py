"""Kill the daemon at random moments while data arrive, and compare it with an undisturbed one.

python -m benchmarks.daemon.crashes [--kills 200]
"""

import argparse
import logging
import multiprocessing
import os
import signal
import sqlite3
import tempfile
import time
from contextlib import closing
from pathlib import Path

import numpy as np

from monitor.config.load import load_config
from monitor.daemon.service import serve
from tests.monitor.daemon.site import Site, noise
from tests.monitor.notify.parts import Hook

SERIES = 40
HISTORY = 100
MONTHS_PER_LIFE = 3
# What each kill comes a random time after. Chance alone would seldom hit the delicate moments.
MOMENTS = ("starting", "any", "writing", "sending")


def trial(folder, kills, seed):
    random = np.random.default_rng(seed)
    length = HISTORY + kills * MONTHS_PER_LIFE
    columns = {f"s{number}": _shifting(length, random) for number in range(SERIES)}
    # Each life is forked from a process that has the detectors loaded, so it starts at once.
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(
        ["benchmarks.daemon.warm", "monitor.daemon.service", "monitor.web.server", Hook.__module__]
    )
    with Hook() as hook:
        hook.answer = lambda request: time.sleep(0.02) or 200
        site, calm = Site(folder / "killed", hook.url), Site(folder / "calm")
        site.configure(feed={"every": "0.05s"})
        for place in (site, calm):
            _publish(place, columns, HISTORY)
            place.once()
        mid_write = 0
        for month in range(HISTORY, length, MONTHS_PER_LIFE):
            process = context.Process(target=_live, args=(site.path,))
            process.start()
            moment = MOMENTS[month // MONTHS_PER_LIFE % len(MOMENTS)]
            if moment != "starting":
                _await_poll(site)
            _publish(site, columns, month + MONTHS_PER_LIFE)
            posted = len(hook.tried)
            if moment == "writing":
                _await(lambda: _is_locked(site.database), 1)
            elif moment == "sending":
                _await(lambda: len(hook.tried) > posted, 2)  # noqa: B023
            time.sleep(random.uniform(0, 0.3 if moment in ("starting", "any") else 0.02))
            mid_write += _kill(process, site.database)
        site.once()
        _publish(calm, columns, length)
        calm.once()
        return {"kills": kills, "inside a transaction": mid_write, **_compare(site, calm, hook)}


def _shifting(length, random):
    starts = np.cumsum(random.integers(1, 120, size=length // 30)) + HISTORY - 20
    shifts = {f"at{start}": random.choice([-5, 5]) for start in starts}
    return noise(length, random.integers(2**32), **shifts)


def _publish(site, columns, length):
    site.publish(**{name: values[:length] for name, values in columns.items()})


def _live(path):
    os.dup2(os.open(os.devnull, os.O_WRONLY), 2)
    serve(load_config(path), lambda: load_config(path))


def _kill(process, database):
    """Says whether the daemon held the write lock as it died."""
    assert process.is_alive()
    os.kill(process.pid, signal.SIGSTOP)
    writing = _is_locked(database)
    process.kill()
    process.join()
    return writing


def _is_locked(database):
    with closing(sqlite3.connect(database, timeout=0)) as probe:
        try:
            probe.execute("BEGIN IMMEDIATE")
        except sqlite3.OperationalError:
            return True
    return False


def _await(condition, seconds):
    deadline = time.monotonic() + seconds
    while not condition() and time.monotonic() < deadline:
        time.sleep(0.005)


def _await_poll(site):
    before = site.sql("SELECT polls FROM feeds")
    _await(lambda: site.sql("SELECT polls FROM feeds") != before, 60)


def _compare(site, calm, hook):
    bodies = {}
    # A kill between a request's head and its body delivers nothing.
    whole = [r for r in hook.taken if len(r.body) == int(r.headers["Content-Length"])]
    for request in whole:
        bodies.setdefault(request.headers["Idempotency-Key"], set()).add(request.body)
    owed = {f"{id}:{status}" for id, status in calm.told()}
    owed |= {
        ":".join(row) for row in site.sql("SELECT events.id, value FROM events, json_each(sent)")
    }
    events, expected = ({repr(event) for event in place.events()} for place in (site, calm))
    return {
        "events": len(events),
        "events that differ": len(events ^ expected),
        "notifications": len(bodies),
        "notifications lost": len(owed - bodies.keys()),
        "requests cut off": len(hook.taken) - len(whole),
        "repeats": len(whole) - len(bodies),
        "repeats that differ": sum(len(versions) > 1 for versions in bodies.values()),
        "integrity": site.sql("PRAGMA integrity_check")[0][0],
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=200)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    logging.disable()
    with tempfile.TemporaryDirectory() as folder:
        for name, value in trial(Path(folder), arguments.kills, arguments.seed).items():
            print(f"{name:22} {value}")


if __name__ == "__main__":
    main()
