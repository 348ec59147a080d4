"""`backup` and `export`. Both work beside a running daemon."""

import csv
from pathlib import Path
from typing import IO

import click

from feeds.errors import InputError
from feeds.spreadsheet import escaped
from monitor.cli.configure import config_argument
from monitor.cli.output import note
from monitor.cli.report import chooser, series_option
from monitor.config.load import database_of
from monitor.store.backup import back_up
from monitor.store.database import reading
from monitor.store.export import TABLES, names

# CSV under such a name would mislead whatever opens it.
_OTHER_FORMATS = (
    *(".xls", ".xlsm", ".xlsb", ".ods", ".tsv", ".json", ".jsonl", ".xml", ".html"),
    *(".parquet", ".db", ".sqlite", ".pdf", ".png", ".zip", ".gz"),
)


@click.command()
@config_argument
@click.argument("target", type=click.Path(dir_okay=False, path_type=Path))
@click.option("--force", is_flag=True, help="Replace TARGET if it exists.")
def backup(config: Path, target: Path, force: bool) -> None:
    """Copy the database to the file TARGET, and check the copy."""
    database = database_of(config)
    _refuse_own_files(target, config, database)
    if target.exists() and not force:
        raise InputError(f"{target} exists already; give another name, or --force")
    back_up(database, target)
    note(f"Wrote {target} ({target.stat().st_size:,} bytes).")


@click.command()
@config_argument
@click.argument("table", type=click.Choice(list(TABLES)), default="observations")
@series_option
@click.option(
    "-o",
    "--output",
    type=click.Path(dir_okay=False, allow_dash=True, path_type=Path),
    default="-",
    help="Write to this .csv or .xlsx file instead of standard output.",
)
def export(config: Path, table: str, series: tuple[str, ...], output: Path) -> None:
    """Write stored data as CSV, or as an Excel workbook.

    `observations` (the default) are the values in force, as `read` prints them. `revisions` are
    all the values ever published, with their arrival times.
    """
    database = database_of(config)
    _refuse_own_files(output, config, database)
    if (suffix := output.suffix.lower()) in _OTHER_FORMATS:
        raise InputError(f"{output}: `export` writes .csv and .xlsx, not {suffix}")
    with reading(database) as conn:
        rows = TABLES[table](conn, chooser(series, names(conn, table) if series else []))
        if suffix == ".xlsx":
            from monitor.views.workbook import write_table

            write_table(output, table, rows)
            return
        with _opened(output) as file:
            csv.writer(file, lineterminator="\n").writerows(
                [escaped(cell) if isinstance(cell, str) else cell for cell in row] for row in rows
            )


def _opened(output: Path) -> IO[str]:
    try:
        return click.open_file(output, "w", encoding="utf-8")
    except OSError as error:
        raise InputError(f"{output}: {error.strerror}") from None


def _refuse_own_files(target: Path, config: Path, database: Path) -> None:
    own = [Path(f"{database.resolve()}{suffix}") for suffix in ("", "-wal", "-shm", ".lock")]
    if target.resolve() in (config.resolve(), *own):
        raise InputError(f"{target} is a file that the daemon uses; give another name")
