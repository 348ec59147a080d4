"""The monitor's settings that several commands take as options."""

import click

from feeds.durations import parse_span
from monitor.cli.file_options import parsed_by
from monitor.model.holidays import checked_holidays
from monitor.model.min_shift import parse_min_shift
from monitor.model.season import parse_season
from monitor.model.values import checked_zone

budget_option = click.option(
    "--false-alarm-every",
    callback=parsed_by(lambda text: parse_span(text) and text),
    metavar="SPAN",
    help="The mean time between false warnings, such as 20y, 90d or 500obs.",
)
min_shift_option = click.option(
    "--min-shift",
    callback=parsed_by(parse_min_shift),
    metavar="SIZE",
    help="Ignore smaller shifts: in the units of the transformed series, or like 10% of its level."
    " For a series in percent, 10% is ten points.",
)
season_option = click.option(
    "--season",
    callback=parsed_by(parse_season),
    metavar="N|SPAN",
    help="The seasonal cycle, in periods or like 1w; 1 for none. Default: by the calendar.",
)
timezone_option = click.option(
    "--timezone",
    callback=parsed_by(checked_zone),
    metavar="ZONE",
    help="The zone whose clock the daily cycle follows. Default: --data-timezone, or UTC.",
)
holidays_option = click.option(
    "--holidays",
    multiple=True,
    callback=parsed_by(checked_holidays),
    metavar="A,B",
    help="Days that are not judged, such as 2026-11-26, 12-25 or easter+1.",
)
