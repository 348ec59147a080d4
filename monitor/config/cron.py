"""Cron schedules, by cronsim. APScheduler's own trigger does not have crontab(5)'s meaning."""

import re
from datetime import UTC, datetime, tzinfo

from cronsim import CronSim, CronSimError

_MACROS = {
    "@hourly": "0 * * * *",
    "@daily": "0 0 * * *",
    "@midnight": "0 0 * * *",
    "@weekly": "0 0 * * 0",
    "@monthly": "0 0 1 * *",
    "@yearly": "0 0 1 1 *",
    "@annually": "0 0 1 1 *",
}
_EXPECTED = 'expected five fields (minute hour day month weekday), like "35 8 * * mon-fri"'
_VALID = {
    "minute": "0 to 59",
    "hour": "0 to 23",
    "day-of-month": "1 to 31, if the month has it",
    "month": "1 to 12 or jan to dec",
    "day-of-week": "0 to 7 or sun to sat",
}
# cronsim counts Sunday as 0, so it takes `sat-sun` to run backwards.
_UP_TO_SUNDAY = re.compile(r"\b(?!(?:sun|0)-)(\w+)-(?:sun|0)\b")


def next_run(schedule: str, after: datetime, zone: tzinfo = UTC) -> datetime:
    """The first run after a moment, in UTC. Raises ValueError if the schedule is bad."""
    fields = _MACROS.get(schedule.strip().lower(), schedule).lower().split()
    if len(fields) != 5:
        raise ValueError(_EXPECTED)
    fields[4] = _UP_TO_SUNDAY.sub(r"\1-7", fields[4])
    try:
        runs = CronSim(" ".join(fields), after.astimezone(zone))
    except CronSimError as error:
        field = str(error).removeprefix("Bad ")
        text = fields[list(_VALID).index(field)]
        raise ValueError(
            f"{text!r} is no {field}; use {_VALID[field]}, a rising range like 1-5, * or */15"
        ) from None
    # In an hour that summer time repeats, the first one offered may be over.
    for run in runs:
        if run.astimezone(UTC) > after:
            return run.astimezone(UTC)
    raise ValueError("it would never run")
