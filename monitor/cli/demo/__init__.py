"""`regimewatch demo`: the daemon on bundled real data, offline."""

import itertools
import shutil
import signal
import socket
import sys
import tempfile
import textwrap
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path

import click

from feeds.errors import FeedError
from monitor.analysis.context import Context
from monitor.cli.demo.releases import SOURCES, Releases, write_config
from monitor.config.load import load_config
from monitor.config.settings import Config
from monitor.daemon.daemon import Daemon
from monitor.daemon.logs import configure_logging
from monitor.model.forecast_settings import Band
from monitor.model.server_settings import DEFAULT_LISTEN, parse_listen
from monitor.store.events import StoredEvent

_COLOURS = {"warning": "yellow", "confirmed": "red", "resolved": "green", "ended": "green"}
_LABEL_WIDTH = 12
# The brief is of this monitor, once the surge of 2021 has passed.
_BRIEF_FEED, _BRIEF_MONITOR, _BRIEF_MONTH = "bls", "headline", "2023-12"
_BRIEF_TARGET = Band(low=1, high=3)


@click.command()
@click.option(
    "--every",
    type=click.FloatRange(0, 3600),
    default=1.25,
    show_default=True,
    metavar="SECONDS",
    help="The pause between months.",
)
@click.option(
    "--months", type=click.IntRange(0), metavar="N", help="Exit after so many new months."
)
@click.option(
    "--port",
    type=click.IntRange(0, 65_535),
    metavar="PORT",
    help="The page's port. Default: 9477, or a free one if that is taken.",
)
def demo(every: float, months: int | None, port: int | None) -> None:
    """Watch bundled real data, offline, with new months arriving.

    It runs in a temporary folder and leaves nothing behind. Ctrl-C ends it.
    """
    click.echo("Real data: US consumer prices (BLS), Pacific and Seattle temperatures (NOAA).")
    with _until_stopped(), tempfile.TemporaryDirectory(prefix="regimewatch-") as name:
        sources = [Releases(feed, Path(name)) for feed in SOURCES]
        config = load_config(write_config(Path(name), _usual_port() if port is None else port))
        configure_logging(config)
        with Daemon(config, on_event=_show_event) as daemon:
            _play(daemon, sources, every, months)
    click.echo("\nNext, try your own data: regimewatch replay FILE, then regimewatch init.")


def _play(daemon: Daemon, sources: list[Releases], every: float, months: int | None) -> None:
    click.echo("Learning from their history. The first run after installing also compiles.")
    click.secho(f"\nHistory up to: {', '.join(map(str, sources))}", dim=True)
    _poll(daemon, sources)
    daemon.start()
    click.secho(f"\nThe page is at {daemon.url}  (Ctrl-C to stop)\n", bold=True)
    for _ in itertools.count() if months is None else range(months):
        time.sleep(every)
        if not _next_month(daemon, sources):
            break
    if months is None:
        click.echo(f"\nThat was all the data. The page stays at {daemon.url}")
        while True:
            time.sleep(3600)


def _next_month(daemon: Daemon, sources: list[Releases]) -> bool:
    released = [source for source in sources if source.release()]
    if not released:
        return False
    click.secho(f"New: {', '.join(map(str, released))}", dim=True)
    for slip in filter(None, (source.slip for source in released)):
        _say(
            "planted",
            f"The demo has typed {slip.wrong} for {slip.right} on {slip.day}, to show how a bad "
            "value is caught. It puts that right next month.",
        )
    _poll(daemon, released)
    if any((source.feed, source.month) == (_BRIEF_FEED, _BRIEF_MONTH) for source in released):
        _show_brief(daemon.config)
    return True


def _poll(daemon: Daemon, sources: list[Releases]) -> None:
    for source in sources:
        if not daemon.poll(source.feed):
            raise FeedError(f"the demo could not read its {source.title}")


def _show_event(stored: StoredEvent) -> None:
    event = stored.event
    _say("ended" if event.ends and event.status == "confirmed" else event.status, event.message)


def _show_brief(config: Config) -> None:
    from monitor.analysis.brief.brief import make_brief
    from monitor.daemon.stored_briefs import as_configured, stored_materials
    from monitor.views.brief.words import Words

    (material,) = stored_materials(config, (_BRIEF_MONITOR,), Context(lambda note: None))
    brief = make_brief(replace(as_configured(material, config), target=_BRIEF_TARGET))
    _say("brief", "Where a series stands, as `regimewatch brief --target 1,3` tells it:")
    click.echo(f"\n{textwrap.indent(Words(brief).text(), '  ')}\n")


def _say(label: str, message: str) -> None:
    styled = click.style(f"  {label.upper()}".ljust(_LABEL_WIDTH), _COLOURS.get(label), bold=True)
    width = max(shutil.get_terminal_size().columns - _LABEL_WIDTH - 1, 30)
    lines = textwrap.wrap(message, width) if sys.stdout.isatty() else [message]
    click.echo(styled + f"\n{' ' * _LABEL_WIDTH}".join(lines))


def _usual_port() -> int:
    """The daemon's usual port, or 0, which stands for any free one."""
    address = parse_listen(DEFAULT_LISTEN)
    try:
        socket.create_server(address).close()
    except OSError:
        return 0
    return address[1]


@contextmanager
def _until_stopped() -> Iterator[None]:
    """Let Ctrl-C, SIGTERM or a closed terminal end the block quietly, after its clean-up."""
    names = [name for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]
    numbers = [getattr(signal, name) for name in names]
    before = {number: signal.signal(number, signal.default_int_handler) for number in numbers}
    try:
        with suppress(KeyboardInterrupt):
            yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
