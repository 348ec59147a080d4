"""Servers on loopback, a clock that can be set, and notices to send."""

import email
import email.policy
import json
import subprocess
import threading
import time
from contextlib import contextmanager
from dataclasses import dataclass
from email.message import Message
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import httpx
import yaml

from monitor.model.notice import Notice
from monitor.notify.receivers import receiver_class
from tests.conftest import ROOT
from tests.prometheus import free_port, installed, wait_for

PUBLIC_URL = "http://127.0.0.1:9477"
HOUR = 3600
DAY = 24 * HOUR


def receiver(type, **settings):
    return receiver_class(type).model_validate(settings)


def notice(id, status="warning", series="cpi", monitor="us", labels=None, **fields):
    record = {
        "id": id,
        "series": series,
        "kind": "level",
        "direction": "up",
        "status": status,
        "onset": "2021-03",
        "detected": "2021-05",
        "before": 1.9,
        "after": 6.5,
        "detectors": ["level"],
        "message": f"{series} rose from 1.9 to 6.5 in March 2021.",
    }
    return Notice(record | fields, monitor, labels or {})


class Clock:
    """Runs like the real one, from wherever it is put."""

    offset = 0.0

    def __call__(self):
        return time.time() + self.offset


@dataclass
class Request:
    path: str
    headers: Message
    body: bytes

    @property
    def json(self):
        return json.loads(self.body)


class Hook(ThreadingHTTPServer):
    """Answers each POST with `answer`: a status, or a function from the request to one."""

    def __init__(self, tls=None):
        super().__init__(("127.0.0.1", 0), _Handler)
        if tls:
            self.socket = tls.wrap_socket(self.socket, server_side=True)
        self.address = f"127.0.0.1:{self.server_port}"
        self.url = f"http://{self.address}/hook"
        self.answer = 200
        self.answer_headers = {}
        self.tried = []
        self.taken = []
        self.released = threading.Event()
        threading.Thread(target=self.serve_forever, args=(0.02,), daemon=True).start()

    def __exit__(self, *exception):
        self.released.set()
        self.shutdown()
        self.server_close()

    def handle_error(self, request, client_address):
        """Clients hang up on purpose."""

    def hang(self, request):
        self.released.wait()
        return 503

    @property
    def keys(self):
        return [request.headers["Idempotency-Key"] for request in self.taken]

    def wait_for(self, count):
        wait_for(lambda: len(self.taken) >= count)
        return self.taken


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        hook = self.server
        body = self.rfile.read(int(self.headers["Content-Length"]))
        request = Request(self.path, self.headers, body)
        hook.tried.append(request)
        status = hook.answer(request) if callable(hook.answer) else hook.answer
        if status == "trickle":
            self.wfile.write(b"HTTP/1.1 200 OK\r\nSlow: ")
            while not hook.released.wait(0.05):
                self.wfile.write(b"z")
            return
        if status < 300:
            hook.taken.append(request)
        self.send_response(status)
        for name, value in hook.answer_headers.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(f"{self.path} {self.headers}".encode())

    def log_message(self, *arguments):
        pass


class Inbox:
    """What an SMTP server keeps. `refusals` has replies by recipient, or for "data"."""

    def __init__(self):
        self.port = free_port()
        self.envelopes = []
        self.refusals = {}
        self.unwanted = None

    async def handle_RCPT(self, server, session, envelope, address, options):
        if address in self.refusals:
            return self.refusals[address]
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):
        if self.unwanted and self.unwanted in envelope.content:
            return "554 Not wanted here"
        self.envelopes.append(envelope)
        return self.refusals.get("data", "250 OK")

    @property
    def messages(self):
        policy = email.policy.default
        return [email.message_from_bytes(e.content, policy=policy) for e in self.envelopes]

    def receiver(self, **settings):
        usual = {"from": "Régime, watch <rw@example.org>", "to": "desk@example.org"}
        return receiver("email", **{"host": "127.0.0.1", "port": self.port, **usual, **settings})


@contextmanager
def running_alertmanager(folder, port, hook):
    """The shipped configuration without its waits, telling `hook`. Yields a lister of alerts."""
    settings = yaml.safe_load((ROOT / "deploy/alertmanager/alertmanager.yml").read_text())
    settings["route"] |= {"group_wait": "0s", "group_interval": "200ms"}
    for target in settings["receivers"]:
        target["webhook_configs"] = [{"url": hook.url}]
    (folder / "alertmanager.yml").write_text(yaml.safe_dump(settings))
    command = [
        installed("prometheus-alertmanager"),
        f"--config.file={folder / 'alertmanager.yml'}",
        f"--storage.path={folder / 'alertmanager-data'}",
        f"--web.listen-address=127.0.0.1:{port}",
        "--cluster.listen-address=",
    ]
    with (
        (folder / "alertmanager.log").open("a") as log,
        subprocess.Popen(command, stdout=log, stderr=log) as process,
        httpx.Client(base_url=f"http://127.0.0.1:{port}", trust_env=False) as client,
    ):
        try:
            wait_for(lambda: client.get("/-/ready").is_success)
            yield lambda: client.get("/api/v2/alerts").json()
        finally:
            process.kill()


def heard(hook, status="firing"):
    """The alerts in that state of which Alertmanager has told the hook."""
    alerts = (alert for request in list(hook.taken) for alert in request.json["alerts"])
    return [alert for alert in alerts if alert["status"] == status]
