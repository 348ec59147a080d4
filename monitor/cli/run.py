"""`run`: the daemon."""

import sys
from dataclasses import replace
from pathlib import Path

import click

from monitor.cli.configure import config_argument
from monitor.cli.executor_options import executor_options


@click.command()
@config_argument
@click.option("--once", is_flag=True, help="Poll every feed, detect, deliver and exit.")
@click.option(
    "--log-format", type=click.Choice(["plain", "json"]), help="Instead of `log_format` in CONFIG."
)
@executor_options
def run(config: Path, once: bool, **overrides: object) -> None:
    """Run the daemon: poll the feeds, detect shifts, send alerts and serve the page and metrics.

    SIGHUP reloads CONFIG. SIGTERM or Ctrl-C stops it.
    """
    from monitor.config.load import load_config
    from monitor.config.settings import Config

    def read() -> Config:
        loaded = load_config(config)
        given = {key: value for key, value in overrides.items() if value is not None}
        return replace(loaded, daemon=loaded.daemon.model_copy(update=given))

    settings = read()

    from monitor.daemon.daemon import Daemon
    from monitor.daemon.logs import configure_logging
    from monitor.daemon.service import serve

    configure_logging(settings)
    if not once:
        serve(settings, read)
        return
    with Daemon(settings) as daemon:
        worked = daemon.run_once()
    sys.exit(0 if worked else 1)
