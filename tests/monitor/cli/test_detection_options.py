"""`min_shift`, `season`, `timezone` and `holidays`, as flags and as settings."""

import numpy as np
import pandas as pd
import pytest

import regimewatch
from feeds.errors import InputError
from feeds.periods import BUSINESS_DAILY, DAILY, HOURLY, MONTHLY, NUMBERED, Frequency
from monitor.model.season import parse_season, season_periods
from monitor.store import queries
from monitor.store.database import reading
from monitor.views.history import expected_range
from tests.monitor.cli.test_replay import confirmed, noise, shifted, write

QUIET = {"false_alarm_every": "100y"}


def office_hours():
    """Busy by day in Paris, where the clocks change on 31 March."""
    times = pd.date_range("2024-02-19", "2024-04-08", freq="h", tz="UTC")
    hours = times.tz_convert("Europe/Paris").hour
    values = (
        100 * np.exp(0.03 * noise(0, len(times))) * (3 - 2 * np.cos(hours.to_numpy() * np.pi / 12))
    )
    return pd.Series(values, times, name="load")


@pytest.mark.parametrize(
    ("text", "frequency", "periods"),
    [
        ("1w", Frequency("second", 300), 2016),
        ("1d12h", HOURLY, 36),
        ("1w", DAILY, 7),
        ("1w", BUSINESS_DAILY, 5),
        ("6mo", MONTHLY, 6),
        ("1y", DAILY, DAILY.season),
        ("12obs", NUMBERED, 12),
        ("1", MONTHLY, 1),
    ],
)
def test_a_season_is_counted_on_the_series_calendar(text, frequency, periods):
    assert season_periods(parse_season(text), frequency, "x") == pytest.approx(periods, abs=1e-9)


@pytest.mark.parametrize(
    ("command", "option", "value", "words"),
    [
        ("replay", "--season", "6m", "months are written mo"),
        ("forecast", "--season", "1w", "0.23 periods of this monthly series"),
        ("replay", "--season", "weekly", "or a duration, like 1w"),
        ("replay", "--min-shift", "-10%", "at least 0"),
        ("replay", "--min-shift", "ten%", "like 10%"),
        ("replay", "--timezone", "Paris", "is no time zone"),
        ("replay", "--holidays", "25/12", "is no holiday"),
        ("replay", "--holidays", "12-25", "need daily or finer data"),
    ],
)
def test_a_wrong_value_is_explained(invoke, tmp_path, command, option, value, words):
    done = invoke(command, write(tmp_path / "a.csv", x=noise(1)), option, value)
    assert done.returncode
    assert words in " ".join(done.stderr.split())


@pytest.mark.parametrize(
    ("name", "reported", "hidden"), [("load", "15%", "35%"), ("share (%)", "4%", "7%")]
)
def test_a_percentage_is_of_the_level_or_in_points(invoke, tmp_path, name, reported, hidden):
    file = write(tmp_path / "a.csv", **{name: 20 + shifted(2)})
    options = ("--json", "--transform", "none", "--false-alarm-every", "500y", "--min-shift")
    assert len(confirmed(invoke("replay", file, *options, reported))) == 1
    assert confirmed(invoke("replay", file, *options, hidden)) == []


def test_the_daily_cycle_follows_summer_time():
    load = office_hours()
    assert len(regimewatch.replay(load))
    assert not len(regimewatch.replay(load, data_timezone="Europe/Paris"))


def test_a_holiday_is_not_judged():
    load = office_hours()[:"2024-03-30"]
    load["2024-03-28T23:00Z":"2024-03-29T22:00Z"] *= 0.3
    settings = {"timezone": "Europe/Paris", **QUIET}
    assert len(regimewatch.replay(load, **settings))
    assert not len(regimewatch.replay(load, holidays=["12-25", "easter-2"], **settings))


def test_a_monitor_takes_them_and_keeps_them():
    settings = {"min_shift": "10%", "season": "1w", "timezone": "Asia/Tokyo", "holidays": "01-01"}
    saved = regimewatch.Monitor("hourly", **settings).to_bytes()
    assert regimewatch.Monitor.from_bytes(saved).to_bytes() == saved
    for said in (b'"min_share": 0.1', b'"season": 168.0', b"Asia/Tokyo", b'["01-01"]'):
        assert said in saved
    with pytest.raises(InputError, match="no times"):
        regimewatch.Monitor("numbered", season="1w")


@pytest.mark.parametrize("where", ["feed", "monitor"])
def test_the_daemon_and_its_band_keep_the_zone(site, where):
    zone = {"data_timezone" if where == "feed" else "timezone": "Europe/Paris"}
    keys = {"feed": {}, "monitor": {"season": "1w", "min_shift": "5%", **QUIET}}
    site.configure(**keys | {where: keys[where] | zone})
    load = office_hours()
    first = HOURLY.period_at(load.index[0].timestamp())
    site.publish(first=first, frequency=HOURLY, load=load.to_numpy())
    assert site.once()
    assert site.events() == []
    with reading(site.database) as conn:
        band = expected_range(conn, queries.watches(conn)[0], first + len(load) - 168, None)
    assert np.abs(band.rows[:, 0] / load.to_numpy()[-168:] - 1).max() < 0.2
