"""`init` and `check`."""

import gc
import shlex
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import click

from feeds.errors import InputError
from feeds.phrases import counted
from monitor.cli.output import note, printable

DEFAULT_NAME = "regimewatch.yaml"

config_argument = click.argument("config", type=click.Path(path_type=Path))


@click.command()
@click.argument("config", type=click.Path(path_type=Path), default=DEFAULT_NAME)
def init(config: Path) -> None:
    """Write a starter configuration to CONFIG (default: regimewatch.yaml)."""
    from importlib.resources import files

    if config.is_dir():
        config /= DEFAULT_NAME
    starter = files("monitor.config").joinpath("starter.yaml").read_bytes()
    if config.exists():
        raise InputError(f"{config} exists already; give another name")
    data = config.parent / "data"
    try:
        data.mkdir(parents=True, exist_ok=True)
        with config.open("xb") as file:
            file.write(starter)
    except OSError as error:
        raise InputError(f"{error.filename or config}: cannot make it ({error.strerror})") from None
    click.echo(f"Wrote {config}. Put CSV files in {data}/ or edit the feeds, then:")
    click.echo(f"  regimewatch run {shlex.quote(str(config))}")


@click.command()
@config_argument
def check(config: Path) -> None:
    """Validate CONFIG, without reading any feed or touching the database."""
    with _without_collecting():
        from monitor.config.load import load_config
        from monitor.config.warnings import config_warnings

        loaded = load_config(config)
    for warning in config_warnings(loaded):
        note(f"Warning: {warning}")
    parts = {
        "feed": len(loaded.feeds),
        "monitor": len(loaded.monitors),
        "receiver": len(loaded.notify),
    }
    counts = (counted(count, noun) for noun, count in parts.items())
    click.echo(printable(f"{config} is valid: {', '.join(counts)}."))


@contextmanager
def _without_collecting() -> Iterator[None]:
    """Imports make no garbage, and searching them for it, then and at exit, is slow."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()
