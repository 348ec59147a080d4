"""The `regimewatch` command. Each subcommand is imported only when it is run."""

import atexit
import gc
import importlib
import sys

import click

from monitor.daemon.process import defer_reloads, prepare_process, tell_of_compiling

# name: (module of this package, function, summary)
COMMANDS: dict[str, tuple[str, str, str]] = {
    "demo": ("demo", "demo", "Watch bundled real data, offline, with new months arriving."),
    "init": ("configure", "init", "Write a starter configuration."),
    "check": ("configure", "check", "Validate a configuration."),
    "run": ("run", "run", "Run the daemon."),
    "status": ("report", "status", "Show each series' regime and freshness."),
    "events": ("report", "events", "List the stored events."),
    "brief": ("brief", "brief", "Say where each series stands, and what the year ahead holds."),
    "read": ("read", "read", "Print a file as it was understood."),
    "replay": ("replay", "replay", "Show what the daemon would have said, and when."),
    "scan": ("scan", "scan", "Find a file's regimes, in hindsight."),
    "forecast": ("forecast", "forecast", "Forecast a file's series, with intervals."),
    "backtest": ("backtest", "backtest", "Compare forecast models on rolling origins."),
    "basket": ("basket", "basket", "Chain price indices: total, median, breadth, contributions."),
    "homogenise": ("homogenise", "homogenise", "Adjust a network's stations for their breaks."),
    "ack": ("alerts", "ack", "Acknowledge an event."),
    "mute": ("alerts", "mute", "Silence a monitor for a time."),
    "notify-test": ("alerts", "notify_test", "Send a test message to the receivers."),
    "backup": ("maintain", "backup", "Copy the database while the daemon runs."),
    "export": ("maintain", "export", "Write stored data as CSV."),
}
_SPELLINGS = {"homogenize": "homogenise"}


class LazyGroup(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        cmd_name = _SPELLINGS.get(cmd_name, cmd_name)
        if cmd_name not in COMMANDS:
            return None
        module, function, _ = COMMANDS[cmd_name]
        return getattr(importlib.import_module(f"{__name__}.{module}"), function)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl([(name, summary) for name, (*_, summary) in COMMANDS.items()])


@click.group(cls=LazyGroup, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="regimewatch")
def cli() -> None:
    """Watch time series for regime shifts, at a false-alarm rate you choose."""


def main() -> None:
    """Exit with 0 when done, 1 when a run failed, 2 on bad usage, configuration or input."""
    if sys.argv[1:2] == ["run"]:
        defer_reloads()
    else:
        tell_of_compiling()
    from feeds.errors import FeedError, InputError

    prepare_process()
    atexit.register(gc.freeze)  # At exit no garbage matters.
    try:
        cli(prog_name="regimewatch")
    except (InputError, FeedError, OSError) as error:
        click.echo(f"Error: {error}", err=True)
        sys.exit(2 if isinstance(error, InputError) else 1)
