import os
import re
import signal
import socket
import subprocess
import sys

import httpx

from monitor.cli import demo
from monitor.cli.demo.releases import DATA, SOURCES, Releases


def test_it_alerts_on_the_surge_of_2021_and_ends_by_itself(invoke, tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    monkeypatch.setattr(demo, "configure_logging", lambda config: None)
    done = invoke("demo", "--months", 6, "--every", 0, "--port", 0)
    assert (done.returncode, done.stderr) == (0, "")
    assert done.stdout.count("New: ") == 6
    assert re.search(r"(WARNING|CONFIRMED) +US core CPI.* 2021", done.stdout)
    assert list(tmp_path.iterdir()) == []


def test_it_serves_the_page_until_ctrl_c(tmp_path):
    command = [sys.executable, "-m", "monitor", "demo", "--port", "0"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, env=os.environ | {"TMPDIR": str(tmp_path)}, **pipes) as process:
        try:
            line = next(line for line in process.stdout if "http://" in line)
            url = re.search(r"http://127\.0\.0\.1:\d+", line)[0]
            assert "US core CPI" in httpx.get(url, trust_env=False, timeout=60).text
            process.send_signal(signal.SIGINT)
            _, errors = process.communicate(timeout=60)
        finally:
            process.kill()
    assert (process.returncode, errors, list(tmp_path.iterdir())) == (0, "", [])


def test_a_taken_port_gives_way_to_a_free_one(monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        monkeypatch.setattr(demo, "DEFAULT_LISTEN", f"127.0.0.1:{port}")
        assert demo._usual_port() == 0
    assert demo._usual_port() == port


def test_every_file_is_released_whole_and_has_its_credit(tmp_path):
    for feed, (_, name, _) in SOURCES.items():
        releases = Releases(feed, tmp_path)
        while releases.release():
            pass
        assert (tmp_path / name).read_text() == (DATA / name).read_text()
        assert f"`{name}`" in (DATA / "CREDITS.md").read_text(encoding="utf-8")
