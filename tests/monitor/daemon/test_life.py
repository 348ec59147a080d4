"""Random lives of a daemon: typos, corrections, future rows, rebases, renames and restarts."""

from collections import defaultdict
from contextlib import ExitStack
from dataclasses import fields

import numpy as np
import pytest

from feeds.periods import MONTHLY
from monitor.model.summary import Summary
from tests.monitor.daemon.site import JANUARY_2000, Site

LOADED, TROUBLED, MONTHS = 110, 230, 280
MISHAPS = ("typo", "correction", "future row", "rebase", "rename", "restart", "none")


class Publisher:
    """A price index whose rate steps up once and down once, and the mistakes now in its file."""

    def __init__(self, rng):
        self.onsets = int(rng.integers(120, 150)), int(rng.integers(180, 215))
        rates = 0.002 + 0.001 * rng.normal(size=MONTHS)
        rates[slice(*self.onsets)] += 0.005
        self.index, self.decimals = 100 * np.exp(rates.cumsum()), 3
        self.typos, self.future_row = {}, ""

    def publish(self, site, length):
        values = self.index[:length].copy()
        for position, factor in self.typos.items():
            values[position] *= factor
        times = MONTHLY.format_all(JANUARY_2000 + np.arange(length))
        rows = (f"{t},{v:.{self.decimals}f}\n" for t, v in zip(times, values, strict=True))
        site.write("data.csv", "date,cpi\n" + "".join(rows) + self.future_row)
        site.now = MONTHLY.timestamp(JANUARY_2000 + length)


def configure(site, monitor):
    return site.configure(monitors={monitor: site.monitor("f", transform="mom")})


def live(site, rng):
    source, length, mishaps = Publisher(rng), LOADED, []
    configure(site, "m")
    with ExitStack() as running:
        daemon = running.enter_context(site.daemon())
        while length < MONTHS:
            source.publish(site, length)
            assert daemon.run_once()
            length = min(length + int(rng.integers(0, 7)), MONTHS)
            mishaps.append(mishap := rng.choice(MISHAPS) if length < TROUBLED else "correction")
            if mishap == "typo":
                source.typos[length - int(rng.choice([1, 1, 2, 30]))] = rng.choice([10, 0.1, 1.1])
            elif mishap == "correction":
                source.typos, source.future_row = {}, ""
            elif mishap == "future row":
                source.future_row = f"{rng.integers(2030, 2099)}-03,123.4\n"
            elif mishap == "rebase":
                source.index *= rng.uniform(60, 300) / source.index[length - 1]
                source.decimals = int(rng.integers(2, 4))
            elif mishap == "rename":
                daemon.reload(configure(site, f"m{len(mishaps)}"))
            elif mishap == "restart":
                running.close()
                daemon = running.enter_context(site.daemon())
        source.publish(site, MONTHS)
        assert daemon.run_once()
    return source, mishaps


def present(site):
    (watch,) = site.watches().values()
    return [getattr(watch, field.name) for field in fields(Summary)]


def standing(events):
    return [(e.kind, e.direction, e.onset) for e in events if e.status == "confirmed"]


def reports(events, onset):
    return [
        direction
        for kind, direction, start in standing(events)
        if kind in ("level", "trend") and abs(start - JANUARY_2000 - onset) <= 6
    ]


@pytest.mark.parametrize("seed", [1, 7, 25])
def test_once_the_data_are_right_again_all_is_as_after_a_clean_run(tmp_path, seed):
    site, clean = Site(tmp_path / "troubled"), Site(tmp_path / "clean")
    source, mishaps = live(site, np.random.default_rng(seed))
    configure(clean, "m")
    source.publish(clean, MONTHS)
    assert clean.once()

    assert present(site) == present(clean)
    if "rebase" not in mishaps:  # Events from before a rebase stay as they were found.
        assert standing(site.events()) == standing(clean.events())

    told = defaultdict(list)
    for stored in site.heard:
        told[stored.event.id].append(stored.event)
    assert len(set(site.told())) == len(site.told())
    undecided = [steps[-1].onset for steps in told.values() if steps[-1].status == "warning"]
    assert set(undecided) <= {e.onset for e in clean.events() if e.status == "warning"}

    # Of each real shift, people believe as many reports as a clean run has.
    stored = {event.id: event for event in site.events()}
    believed = [stored[id] for id, steps in told.items() if steps[-1].status == "confirmed"]
    for onset in source.onsets:
        assert reports(believed, onset) == reports(clean.events(), onset) != []
