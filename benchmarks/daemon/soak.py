"""Poll a running daemon many times, and watch its memory, files and threads.

    python -m benchmarks.daemon.soak [--polls 100000]

One poll in ten brings new values, and one in a thousand fails. Events go to a webhook.
"""

import argparse
import logging
import tempfile
from pathlib import Path

import psutil

from feeds.periods import HOURLY
from monitor.daemon.daemon import Daemon
from tests.monitor.daemon.site import Site, metrics, noise
from tests.monitor.notify.parts import Hook

WINDOW = 24
SAMPLES = 10


def trial(folder, polls):
    """Yield what the process holds after each tenth of the polls."""
    length = WINDOW + polls // 10
    values = noise(length, **{f"at{n}": 6 * (-1) ** (n // 500) for n in range(500, length, 500)})
    process = psutil.Process()
    with Hook() as hook:
        site = Site(folder, hook.url)
        config = site.configure(
            {"retention": "30d", "every": "1y"}, {"forecast": True}, listen="127.0.0.1:0"
        )
        with Daemon(config) as daemon:
            daemon.start()
            for poll in range(polls):
                if poll % 10 == 0:
                    first = poll // 10
                    site.publish(first=first, frequency=HOURLY, x=values[first : first + WINDOW])
                if poll % 1000 == 999:
                    site.write("data.csv", "not a table\n")
                daemon.poll("f")
                if (poll + 1) % (polls // SAMPLES) == 0:
                    metrics(daemon.url)
                    yield {
                        "polls": poll + 1,
                        "memory MB": process.memory_info().rss // 2**20,
                        "files": process.num_fds(),
                        "threads": process.num_threads(),
                        "database kB": site.database.stat().st_size // 1024,
                        "notifications": len(hook.taken),
                    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--polls", type=int, default=100_000)
    polls = parser.parse_args().polls
    logging.disable()
    with tempfile.TemporaryDirectory() as folder:
        for sample in trial(Path(folder), polls):
            print("  ".join(f"{value:,} {name}" for name, value in sample.items()), flush=True)


if __name__ == "__main__":
    main()
