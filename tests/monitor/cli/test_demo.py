import os
import re
import signal
import socket
import subprocess
import sys

import httpx

from monitor.cli import demo
from monitor.cli.demo.releases import DATA, SOURCES, Releases


def test_its_first_minute_has_a_bad_value_a_whole_surge_and_a_brief(invoke, tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    monkeypatch.setattr(demo, "configure_logging", lambda config: None)
    pause = next(option.default for option in demo.demo.params if option.name == "every")
    months = int(45 / pause)  # The rest of the minute is for starting and polling.
    done = invoke("demo", "--months", months, "--every", 0, "--port", 0)
    assert (done.returncode, done.stderr) == (0, "")
    assert done.stdout.count("New: ") == months
    stories = [
        ["PLANTED .*278", "WARNING +Seattle.* reads 278", "RESOLVED +Seattle"],
        ["WARNING +US .* has risen", "CONFIRMED +US .* has risen", "ENDED +US .* ends the rise"],
        ["BRIEF", "Underlying", "Chance above 3%"],
    ]
    for lines in stories:
        assert re.search(r"[\s\S]*".join(lines), done.stdout), lines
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
    for feed, (_, name, *_) in SOURCES.items():
        releases = Releases(feed, tmp_path)
        while releases.release():
            pass
        assert (tmp_path / name).read_text() == (DATA / name).read_text()
        assert f"`{name}`" in (DATA / "CREDITS.md").read_text(encoding="utf-8")
