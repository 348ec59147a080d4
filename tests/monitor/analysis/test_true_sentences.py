"""Every message about the real series, with its numbers worked out again from the values."""

import re

import numpy as np
import pytest

from feeds.files import ReadOptions, read_file
from feeds.periods import MONTHLY
from monitor.analysis.derive import transformed, watch_of
from monitor.analysis.step import Observations, latest, start, step
from monitor.model.event import REGIME_KINDS

FILES = [
    "series/us/CPIAUCSL_to_2026-01.csv",
    "series/us/CPILFESL_to_2026-01.csv",
    "series/us/CPIAUCNS.csv",
    "series/us/TRMMEANCPIM15*.csv",
    "series/us/fred-md_to_2024-07.csv",
    "series/world/*",
    "series/fx/DEXUSEU.csv",
    "series/climate/gistemp*",
    "series/climate/metoffice_oxford_to_2019-07.txt",
    "series/climate/ncei_*",
    "metrics/nab/*",
]
NUMBER = r"(-?[\d,]+\.?\d*(?:e[+-]\d+)?)"


def replayed(series):
    return step(start(watch_of(series)), Observations(series.periods, series.values))[1]


def mean(values, transform):
    if transform == "mom":
        return 100 * np.expm1(np.log(np.maximum(1 + values / 100, 1e-16)).mean())
    return values.mean()


def is_shown_as(text, number):
    decimals = len(text.partition(".")[2]) if "e" not in text else -np.log10(abs(number)) + 2
    return abs(float(text.replace(",", "")) - number) <= 0.51 * 10.0**-decimals


def check(series, events):
    """Returns how many averages were worked out again."""
    bad = [(e.onset, e.decided) for e in events if e.kind == "quality"]
    shifts = {e.id: e for e in events if e.status == "confirmed"}
    recomputed = 0
    for event in events:
        if event.kind not in REGIME_KINDS or event.status == "retracted":
            continue
        told, side = event.message, 1 if event.direction == "up" else -1
        assert event.interval[0] <= event.onset <= event.interval[1], told
        assert event.onset <= event.detected <= event.decided, told
        assert side * (event.after - event.before) > 0 or event.kind == "distribution", told
        if event.kind == "jump":
            before, after = series.between(event.onset - 1, event.onset).values
            assert is_shown_as(re.search(rf"by {NUMBER}%", told)[1], 100 * abs(after / before - 1))
        if event.kind != "level":
            continue
        assert ("has risen" if side > 0 else "has fallen") in told
        if "an early warning" in told:
            assert event.detected - event.onset < 18, told
        name = "none"
        for words, transform in (
            ("annualised", "mom"),
            ("log return", "log_return"),
            ("change on", "diff"),
        ):
            name = transform if words in told else name
        watched = transformed(series, name)[0]
        if watched.between(last=event.decided).values.min() >= 0:
            assert min(event.before, event.after) >= 0, told
        if quoted := re.search(rf"from an average of {NUMBER}.*? to {NUMBER}", told):
            assert is_shown_as(quoted[1], event.before) and is_shown_as(quoted[2], event.after), (
                told
            )
        # A rise from before the transform changed was never told, so its end is all there is.
        first = shifts[event.ends].onset if event.ends else event.onset
        if "seasonally adjusted" in told or any(
            a <= event.decided and first <= b + 1 for a, b in bad
        ):
            continue
        # A jump waits for the next value before it is believed, and is then told as it stood.
        values = watched.between(event.onset, event.decided).values
        # A warning that was found when the transform changed is told as it stood, too.
        late = len(values) if event.status == "warning" else 2
        means = [mean(values[: max(len(values) - lag, 1)], name) for lag in range(late)]
        assert any(event.after == pytest.approx(one, rel=1e-6, abs=1e-9) for one in means), told
        if event.ends and (ended := re.search(rf"averaged {NUMBER}.*? at {NUMBER}", told)):
            values = watched.between(first, event.onset - 1).values
            assert is_shown_as(ended[1], mean(values, name)), told
            assert is_shown_as(ended[2], values.min() if side > 0 else values.max()), told
        recomputed += 1
    return recomputed


@pytest.mark.filterwarnings("ignore")
def test_every_message_about_the_real_series_is_true(real_data):
    recomputed = 0
    for path in sorted(path for pattern in FILES for path in real_data.glob(pattern)):
        for series in read_file(path, ReadOptions()).series:
            recomputed += check(series, replayed(series.known()))
    assert recomputed > 1000


def about_us(real_data, name, first=None):
    (series,) = read_file(real_data / f"series/us/{name}_to_2026-01.csv", ReadOptions()).series
    events = latest(replayed(series.known().between(first and MONTHLY.span(first)[0])))
    return [event.record() for event in events if event.status == "confirmed"]


def test_the_great_rises_and_falls_of_us_inflation_are_confirmed(real_data):
    def has(events, direction, first, last):
        return any(e["direction"] == direction and first <= e["detected"] <= last for e in events)

    headline, core = (about_us(real_data, name) for name in ("CPIAUCSL", "CPILFESL"))
    assert has(headline, "up", "1973-01", "1974-06") and has(headline, "down", "1981-06", "1982-12")
    assert has(headline, "up", "2021-01", "2021-10") and has(headline, "down", "2022-07", "2023-12")
    assert has(core, "up", "2021-01", "2021-10") and has(core, "down", "2022-07", "2024-12")


def test_where_the_file_starts_barely_changes_what_is_said_of_2021(real_data):
    months = [
        MONTHLY.span(event["detected"])[0]
        for first in (None, "1985-01", "2000-01")
        for event in about_us(real_data, "CPIAUCSL", first)
        if event["detected"].startswith("2021") and event["kind"] == "level"
    ]
    assert len(months) == 3
    assert max(months) - min(months) <= 3
