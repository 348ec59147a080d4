"""The files under deploy/, as far as they can be checked without systemd or Docker running."""

import re
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
import yaml

from monitor.cli import COMMANDS
from monitor.config.load import load_config
from tests.conftest import ROOT
from tests.prometheus import installed

DEPLOY = ROOT / "deploy"
UNIT = (DEPLOY / "systemd/regimewatch.service").read_text()
DOCKERFILE = (DEPLOY / "Dockerfile").read_text()
SERVICES = yaml.safe_load((DEPLOY / "compose.yaml").read_text())["services"]
ALERTMANAGER = DEPLOY / "alertmanager/alertmanager.yml"


def run(program, *arguments):
    return subprocess.run([installed(program), *arguments], capture_output=True, text=True)


def mounts(service):
    """The source of each of a service's volumes, by its place in the container."""
    parts = (volume.removesuffix(":ro").rpartition(":") for volume in SERVICES[service]["volumes"])
    return {place: source for source, _, place in parts}


@pytest.fixture
def unit(tmp_path):
    """The unit, pointed at a program that exists on this machine."""
    path = tmp_path / "regimewatch.service"
    path.write_text(UNIT.replace("/opt/regimewatch/bin/regimewatch", sys.executable))
    return path


def test_systemd_has_no_complaint(unit):
    result = run("systemd-analyze", "verify", unit)
    assert result.returncode == 0, result.stderr
    assert unit.name not in result.stdout + result.stderr  # A misspelt key is only a warning.


def test_the_unit_is_hardened(unit):
    result = run("systemd-analyze", "security", "--offline=true", "--threshold=15", unit)
    assert result.returncode == 0, result.stdout


def test_the_unit_runs_commands_that_exist():
    commands = re.findall(r"^Exec\w+=\S+/regimewatch (\S+)", UNIT, re.MULTILINE)
    assert commands
    assert set(commands) <= set(COMMANDS)


@pytest.mark.parametrize("variable", ["NUMBA_CACHE_DIR", "MPLCONFIGDIR"])
def test_the_caches_are_writable_on_a_read_only_system(variable):
    cache = Path("/var/cache", re.search(r"^CacheDirectory=(.+)", UNIT, re.MULTILINE)[1])
    for text in (UNIT, DOCKERFILE):
        assert Path(re.search(rf"{variable}=(\S+)", text)[1]).parent == cache
    assert mounts("regimewatch")[str(cache)] == "cache"


def test_the_image_has_all_that_the_wheel_needs_and_is_not_root():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    needed = {
        "pyproject.toml",
        project["project"]["readme"],
        *project["project"]["license-files"],
        *project["tool"]["hatch"]["build"]["targets"]["wheel"]["packages"],
    }
    copied = " ".join(re.findall(r"^COPY (.+) /source\S*$", DOCKERFILE, re.MULTILINE))
    assert set(copied.split()) == needed
    assert set(re.findall(r"!(.+)", (DEPLOY / "Dockerfile.dockerignore").read_text())) == needed
    assert int(re.findall(r"^USER (\d+)", DOCKERFILE, re.MULTILINE)[-1]) > 0


@pytest.mark.parametrize("service", SERVICES)
def test_a_service_mounts_what_exists_and_is_published_on_loopback(service):
    folders = {place: DEPLOY / s for place, s in mounts(service).items() if s.startswith(".")}
    assert folders
    assert all(folder.is_dir() for folder in folders.values())
    for flag in SERVICES[service].get("command", []):
        if flag.startswith("--config.file="):
            file = Path(flag.partition("=")[2])
            assert (folders[str(file.parent)] / file.name).is_file()
    assert all(port.startswith("127.0.0.1:") for port in SERVICES[service]["ports"])


def test_the_services_find_each_other():
    config = load_config(DEPLOY / "regimewatch/config.yaml")
    assert str(config.database.parent) in mounts("regimewatch")
    assert config.daemon.listen == "0.0.0.0:9477"
    files = [DEPLOY / "prometheus/prometheus.yml", *DEPLOY.glob("grafana/provisioning/*/*")]
    sought = re.findall(r'(?:"|//)([a-z]+):(\d{4})\b', "".join(f.read_text() for f in files))
    assert {name for name, _ in sought} == {"regimewatch", "prometheus", "alertmanager"}
    assert all(SERVICES[name]["ports"][0].endswith(f":{port}") for name, port in sought)


def test_amtool_accepts_the_configuration():
    result = run("amtool", "check-config", ALERTMANAGER)
    assert result.returncode == 0, result.stdout


@pytest.mark.parametrize(
    ("alert", "group"),
    [("RegimeShift", "analysts"), ("FeedFailing", "operators"), ("RegimewatchDown", "operators")],
)
def test_alertmanager_routes(alert, group):
    flag = f"--config.file={ALERTMANAGER}"
    assert run("amtool", "config", "routes", "test", flag, f"alertname={alert}").stdout.split() == [
        group
    ]
