from contextlib import ExitStack, closing

import pytest
from aiosmtpd.controller import Controller

from monitor.notify import dispatcher, worker
from monitor.store.database import create, transaction
from monitor.store.deliveries import receiver_health
from tests.monitor.notify.parts import PUBLIC_URL, Clock, Hook, Inbox


class Notifier:
    """A database and its dispatcher, as a daemon would hold them."""

    def __init__(self, path, connection):
        self.path, self.connection = path, connection
        self.clock = Clock()
        self.storage_errors = []
        self.dispatcher = None

    def open(self, *receivers):
        """Start afresh, as after a restart."""
        if self.dispatcher:
            self.dispatcher.stop()
        self.dispatcher = dispatcher.Dispatcher(self.path, self.clock, self.storage_errors.append)
        self.dispatcher.configure(receivers, PUBLIC_URL)
        return self.dispatcher

    def post(self, *notices):
        with transaction(self.connection):
            self.dispatcher.enqueue(self.connection, notices)
        self.dispatcher.wake()

    def deliver(self, *notices):
        self.post(*notices)
        return self.dispatcher.drain()

    def health(self, name=None):
        rows = receiver_health(self.connection, self.clock())
        (row,) = (row for row in rows if name in (None, row.name))
        return row


@pytest.fixture(autouse=True)
def short_waits(monkeypatch):
    monkeypatch.setattr(dispatcher, "TICK_SECONDS", 0.03)
    monkeypatch.setattr(dispatcher, "STORAGE_RETRY_SECONDS", 0.03)
    monkeypatch.setattr(dispatcher, "DRAIN_PAUSE_SECONDS", 0)
    monkeypatch.setattr(worker, "FIRST_RETRY_SECONDS", 0.01)
    monkeypatch.setattr(worker, "LONGEST_RETRY_SECONDS", 0.05)


@pytest.fixture
def notifier(tmp_path):
    with closing(create(tmp_path / "state.db")) as connection:
        notifier = Notifier(tmp_path / "state.db", connection)
        yield notifier
        if notifier.dispatcher:
            notifier.dispatcher.stop()


@pytest.fixture
def hook():
    with Hook() as hook:
        yield hook


@pytest.fixture
def other_hook():
    with Hook() as hook:
        yield hook


@pytest.fixture
def serve_mail():
    with ExitStack() as servers:

        def start(**options):
            box = Inbox()
            controller = Controller(box, "127.0.0.1", box.port, server_hostname="mail", **options)
            controller.start()
            servers.callback(controller.stop)
            return box

        yield start


@pytest.fixture
def box(serve_mail):
    return serve_mail()
