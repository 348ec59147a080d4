"""The bundled files, written out up to some month and then one month at a time."""

from collections import deque
from importlib.resources import files
from itertools import groupby
from pathlib import Path

DATA = files("monitor.cli.demo") / "data"

# feed: (what to call it, its file, the last month that is there from the start)
SOURCES = {
    "bls": ("US CPI", "us_cpi.csv", "2021-05"),
    "ocean": ("Pacific temperature", "el_nino.csv", "1997-04"),
    "station": ("Seattle weather", "seattle.csv", "2015-03"),
}


class Releases:
    """One feed's file in the demo's folder, and the months that it has yet to get."""

    def __init__(self, feed: str, folder: Path) -> None:
        self.feed = feed
        self.title, name, self.month = SOURCES[feed]
        self._path = folder / name
        header, *rows = (DATA / name).read_text(encoding="utf-8").splitlines(keepends=True)
        months = [(month, "".join(lines)) for month, lines in groupby(rows, lambda row: row[:7])]
        self._path.write_text(header + "".join(text for m, text in months if m <= self.month))
        self._to_come = deque((month, text) for month, text in months if month > self.month)

    def __str__(self) -> str:
        return f"{self.title} {self.month}"

    def release(self) -> bool:
        """Append the next month, if there is one."""
        if not self._to_come:
            return False
        self.month, text = self._to_come.popleft()
        with self._path.open("a") as file:
            file.write(text)
        return True


def write_config(folder: Path, port: int) -> Path:
    """Write the demo's configuration, listening on loopback."""
    path = folder / "demo.yaml"
    text = (DATA / path.name).read_text(encoding="utf-8")
    path.write_text(f"listen: 127.0.0.1:{port}\n{text}", encoding="utf-8")
    return path
