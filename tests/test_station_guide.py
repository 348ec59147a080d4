"""The station guide, followed as written on some of the Met Office's files."""

import json
import re
import shlex
import shutil

from werkzeug.test import Client

from monitor.metrics.instruments import Instruments
from monitor.web.app import create_app
from tests.conftest import ROOT

GUIDE = (ROOT / "docs" / "stations.md").read_text(encoding="utf-8")
STATIONS = ("whitby", "oxford", "waddington", "shawbury", "southampton")


def test_it_ends_with_a_map_an_adjusted_record_and_a_daemon(
    real_data, invoke, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "metoffice").mkdir()
    for name in STATIONS:
        shutil.copy(real_data / "networks" / "metoffice" / f"{name}data.txt", "metoffice")
    (config,) = re.findall(r"```yaml\n(.*?)```", GUIDE, re.DOTALL)
    (tmp_path / "stations.yaml").write_text(config + 'listen: "off"\nworkers: 1\n')
    for line in re.findall(r"^regimewatch (.*)", GUIDE, re.MULTILINE):
        command, _, output = line.partition(" > ")
        done = invoke(*shlex.split(command), *["--once"] * command.startswith("run"))
        assert done.returncode == 0, (line, done.stderr)
        if output:
            (tmp_path / output).write_text(done.stdout)

    assert (tmp_path / "map.png").read_bytes().startswith(b"\x89PNG")
    adjusted = invoke("read", "adjusted.csv").stdout.splitlines()
    published = invoke("read", "metoffice", "--series", "*.tmax").stdout.splitlines()
    assert len(adjusted) == len(published)
    assert adjusted != published
    page = Client(create_app(tmp_path / "regimewatch.db", Instruments())).get("/").text
    assert page.count('<a class="station ') == len(STATIONS)


def test_its_examples_find_the_moves_that_it_names(real_data, invoke, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(real_data / "networks" / "metoffice", "metoffice")
    replayed, scanned = (
        [json.loads(line) for line in invoke(*shlex.split(command), "--json").stdout.splitlines()]
        for command in re.findall(
            r"^regimewatch (.* --reference .*?)(?: --messages.*)?$", GUIDE, re.M
        )
    )
    assert ("1970-01", "confirmed") in [(event["onset"], event["status"]) for event in replayed]
    assert any(found["interval"][0] <= "2000-01" <= found["interval"][1] for found in scanned)
