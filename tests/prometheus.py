"""A real Prometheus on loopback, for as long as a test needs it."""

import shutil
import socket
import subprocess
import time
from contextlib import contextmanager
from dataclasses import dataclass

import httpx
import pytest
import yaml


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_for(condition, timeout=60):
    """The first truthy result of `condition`. A server that is not listening yet is waited for."""
    deadline = time.monotonic() + timeout
    while time.monotonic() < deadline:
        try:
            if result := condition():
                return result
        except httpx.TransportError:
            pass
        time.sleep(0.1)
    raise AssertionError(f"still waiting after {timeout} s")


def installed(program):
    """The program's path; the test is skipped without it."""
    return shutil.which(program) or pytest.skip(f"{program} is not installed")


@dataclass
class Prometheus:
    url: str

    def get(self, path, **parameters):
        reply = httpx.get(self.url + path, params=parameters, timeout=30, trust_env=False)
        assert reply.is_success, reply.text
        return reply.json()["data"]

    def query(self, expression):
        return self.get("/api/v1/query", query=expression)["result"]

    def wait_for(self, expression, timeout=60):
        return wait_for(lambda: self.query(expression), timeout)


@contextmanager
def running_prometheus(folder, targets=(), rule_files=(), alertmanager=None):
    """Scrape each `host:port` of `targets` as the job `regimewatch`, twice a second."""
    settings = {
        "global": {"scrape_interval": "500ms", "evaluation_interval": "500ms"},
        "rule_files": [str(path) for path in rule_files],
        "scrape_configs": [
            {"job_name": "regimewatch", "static_configs": [{"targets": list(targets)}]}
        ],
    }
    if alertmanager:
        settings["alerting"] = {
            "alertmanagers": [{"static_configs": [{"targets": [alertmanager]}]}]
        }
    (folder / "prometheus.yml").write_text(yaml.safe_dump(settings))
    address = f"127.0.0.1:{free_port()}"
    command = [
        installed("prometheus"),
        f"--config.file={folder / 'prometheus.yml'}",
        f"--storage.tsdb.path={folder / 'prometheus-data'}",
        "--storage.tsdb.retention.time=100y",
        "--rules.alert.resend-delay=1s",
        f"--web.listen-address={address}",
    ]
    with (
        (folder / "prometheus.log").open("w") as log,
        subprocess.Popen(command, stdout=log, stderr=log) as process,
    ):
        try:
            url = f"http://{address}"
            wait_for(lambda: httpx.get(f"{url}/-/ready", trust_env=False).is_success)
            yield Prometheus(url)
        finally:
            process.kill()
