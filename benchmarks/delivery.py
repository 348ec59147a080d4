"""How fast a burst of events is queued and delivered: python -m benchmarks.delivery"""

import argparse
import tempfile
import time
from contextlib import closing
from pathlib import Path

from monitor.notify.dispatcher import Dispatcher
from monitor.store.database import create, transaction
from tests.monitor.notify.parts import PUBLIC_URL, Hook, notice, receiver


def measure(type_name: str, scheme: str, events: int) -> None:
    with tempfile.TemporaryDirectory() as folder, Hook() as hook:
        path = Path(folder, "state.db")
        with closing(create(path)) as connection:
            dispatcher = Dispatcher(path)
            target = receiver(type_name, url=f"{scheme}://{hook.address}/")
            dispatcher.configure([target], PUBLIC_URL)
            notices = [notice(f"e{number}", series=f"s{number}") for number in range(events)]
            start = time.process_time()
            with transaction(connection):
                dispatcher.enqueue(connection, notices)
            queued = time.process_time()
            waiting = dispatcher.drain()
            done = time.process_time()
    print(
        f"{type_name:13}{queued - start:9.2f}{done - queued:11.2f}{len(hook.taken):10}{waiting:9}"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--events", type=int, default=10_000)
    events = parser.parse_args().events
    print(f"{events} events; seconds of CPU, the receiving server's included")
    print("receiver      queueing delivering  requests  waiting")
    for type_name, scheme in (("webhook", "http"), ("alertmanager", "http"), ("apprise", "json")):
        measure(type_name, scheme, events)


if __name__ == "__main__":
    main()
