"""Write the present format's dump: `python -m tests.monitor.store.formats.make`.

Run it once for each new format. The dumps of released formats are never made again.
"""

import sqlite3
import tempfile
from contextlib import closing
from pathlib import Path

from monitor.store.schema import APPLICATION_ID, FORMAT
from tests.monitor.daemon.site import Site, at, noise

# An old shift, and one whose warning is still open and undelivered when the dump is made.
VALUES = noise(230, at80=6, at212=-8)
DUMPED = 215
NOW = at("2017-12-15")


def configured(folder, hook_url):
    site = Site(folder)
    site.now = NOW
    site.configure(
        monitor={"false_alarm_every": "1000y", "forecast": {"horizon": 2}},
        notify=[{"type": "webhook", "name": "desk", "url": hook_url}],
    )
    return site


def main():
    with tempfile.TemporaryDirectory() as folder:
        site = configured(Path(folder), "http://127.0.0.1:1/")
        with site.daemon() as daemon:
            for values in ([*VALUES[:209], 5.5], VALUES[:DUMPED]):
                site.publish(x=values)
                daemon.poll("f")
            daemon.refit()
        with closing(sqlite3.connect(site.database)) as conn:
            header = [
                f"PRAGMA application_id = {APPLICATION_ID};",
                f"PRAGMA user_version = {FORMAT};",
            ]
            lines = [*header, *conn.iterdump()]
    Path(__file__).with_name(f"{FORMAT}.sql").write_text("\n".join(lines) + "\n")


if __name__ == "__main__":
    main()
