"""The briefs of a configuration. The daemon's database is only read."""

import sqlite3
from contextlib import closing
from dataclasses import replace
from fnmatch import fnmatchcase

from detectors.forecast.models import MODELS
from feeds.errors import InputError
from monitor.analysis.brief.brief import Material
from monitor.analysis.context import Context
from monitor.analysis.forecasts.request import skipping_unfit
from monitor.config.settings import Config
from monitor.store import queries
from monitor.store.database import connect, explain, snapshot
from monitor.views.brief.stored import stored_material


def stored_materials(config: Config, patterns: tuple[str, ...], context: Context) -> list[Material]:
    """The series that the patterns name, as the daemon left them.

    Empty if it has none, or none for one of the patterns.
    """
    if not config.database.exists():
        return []
    try:
        with closing(connect(config.database)) as conn, snapshot(conn):
            rows = [row for row in queries.watches(conn) if row.monitor in config.monitors]
            named = [
                [r for r in rows if any(n == p or fnmatchcase(n, p) for n in (r.name, r.monitor))]
                for p in patterns or ("*",)
            ]
            if not all(named):
                return []
            context.note(f"Note: using what the daemon has stored in {config.database}")
            watched = {row.monitor for row in rows}
            for monitor in [] if patterns else config.monitors:
                if monitor not in watched:
                    context.note(f"Skipped monitor {monitor}: the daemon has no series for it")
            chosen = list({row.name: row for found in named for row in found}.values())
            chosen.sort(key=lambda row: list(config.monitors).index(row.monitor))
            if_none = "none of the series has a value to report"
            return skipping_unfit(lambda row: stored_material(conn, row), chosen, if_none, context)
    except sqlite3.Error as error:
        raise InputError(explain(error, config.database)) from None


def as_configured(source: Material, config: Config) -> Material:
    """With its monitor's band as the target, and its model for any forecast still to be made."""
    settings = config.monitors[source.monitor].forecast
    model = "auto" if MODELS[settings.model].predictors == "required" else settings.model
    return replace(source, target=settings.band, model=model if settings.enabled else None)
