from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import pytest

from monitor.config.cron import next_run


def runs(text, start, count, zone="UTC"):
    zone = ZoneInfo(zone)
    moment = datetime.fromisoformat(start).replace(tzinfo=zone).astimezone(UTC)
    return [(moment := next_run(text, moment, zone)).astimezone(zone) for _ in range(count)]


@pytest.mark.parametrize(
    ("weekdays", "names"),
    [
        ("1-5", "Mon Tue Wed Thu Fri"),
        ("mon-fri", "Mon Tue Wed Thu Fri"),
        ("0", "Sun"),
        ("7", "Sun"),
        ("sun-thu", "Mon Tue Wed Thu Sun"),
        ("SAT-SUN", "Sat Sun"),
        ("*/3", "Wed Sat Sun"),
    ],
)
def test_weekdays_count_as_in_crontab(weekdays, names):
    found = runs(f"0 9 * * {weekdays}", "2026-01-05", len(names.split()))
    assert " ".join(f"{run:%a}" for run in found) == names


def test_either_day_field_is_enough():
    assert [run.day for run in runs("0 9 13 * fri", "2026-01-01", 4)] == [2, 9, 13, 16]


def test_macros_steps_and_leap_days():
    assert runs("@monthly", "2026-01-01", 1)[0].month == 2
    assert [run.minute for run in runs("5/20 * * * *", "2026-01-01", 4)] == [5, 25, 45, 5]
    assert runs("0 0 29 feb *", "2026-01-01", 1)[0].year == 2028


@pytest.mark.parametrize("zone", ["America/New_York", "Europe/Berlin", "America/Santiago"])
@pytest.mark.parametrize("time", ["0 0", "30 0", "30 1", "30 2"])
def test_a_daily_job_runs_once_on_every_day_of_a_year_with_summer_time(zone, time):
    found = runs(f"{time} * * *", "2025-12-31T23:00", 365, zone)
    assert [run.timetuple().tm_yday for run in found] == list(range(1, 366))


@pytest.mark.parametrize("start", ["2026-03-28T20:00", "2026-10-24T20:00"])
def test_an_hourly_job_keeps_its_pace_through_a_change(start):
    stamps = [run.timestamp() for run in runs("15 * * * *", start, 12, "Europe/Berlin")]
    assert stamps == [stamps[0] + 3600 * hours for hours in range(12)]


@pytest.mark.parametrize(
    "text", ["* * * *", "60 * * * *", "*/0 * * * *", "5-1 * * * *", "0 0 * * fr"]
)
def test_refusals(text):
    with pytest.raises(ValueError, match=r"five fields|is no"):
        runs(text, "2026-01-01", 1)


def test_a_run_is_not_offered_again_in_the_hour_that_is_repeated():
    second_0210 = datetime(2026, 10, 25, 1, 10, tzinfo=UTC)
    assert next_run("30 2 * * *", second_0210, ZoneInfo("Europe/Berlin")).day == 26
