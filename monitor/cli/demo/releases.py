"""The bundled files, written out up to some month and then one month at a time."""

from importlib.resources import files
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

DATA = files("monitor.cli.demo") / "data"


class Slip(NamedTuple):
    """A value that the demo publishes wrongly, and corrects with the next month."""

    day: str
    right: str
    wrong: str


class Source(NamedTuple):
    title: str
    file: str
    # The last month that is there from the start.
    history_to: str
    slip: Slip | None = None


SOURCES = {
    "bls": Source("US CPI", "us_cpi.csv", "2021-03"),
    "ocean": Source("Pacific temperature", "el_nino.csv", "2008-03"),
    "station": Source(
        "Seattle weather", "seattle.csv", "2015-05", Slip("2015-06-14", "27.8", "278")
    ),
}


class Releases:
    """One feed's file in the demo's folder."""

    def __init__(self, feed: str, folder: Path) -> None:
        self.feed = feed
        self.title, name, self.month, self._slip = SOURCES[feed]
        self._path = folder / name
        self._header, *rows = (DATA / name).read_text(encoding="utf-8").splitlines(keepends=True)
        self._months = {month: "".join(days) for month, days in groupby(rows, lambda row: row[:7])}
        self._write()

    def __str__(self) -> str:
        return f"{self.title} {self.month}"

    @property
    def slip(self) -> Slip | None:
        """The planted value, while the file has it."""
        return self._slip if self._slip and self._slip.day.startswith(self.month) else None

    def release(self) -> bool:
        """Add the next month, if there is one."""
        later = [month for month in self._months if month > self.month]
        if later:
            self.month = later[0]
            self._write()
        return bool(later)

    def _write(self) -> None:
        text = "".join(rows for month, rows in self._months.items() if month <= self.month)
        if slip := self.slip:
            text = text.replace(f"{slip.day},{slip.right}", f"{slip.day},{slip.wrong}")
        self._path.write_text(self._header + text, encoding="utf-8")


def write_config(folder: Path, port: int) -> Path:
    """Write the demo's configuration, listening on loopback."""
    path = folder / "demo.yaml"
    text = (DATA / path.name).read_text(encoding="utf-8")
    path.write_text(f"listen: 127.0.0.1:{port}\n{text}", encoding="utf-8")
    return path
