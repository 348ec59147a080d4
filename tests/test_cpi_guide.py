"""The commands of the README and the CPI guide, on the files they name and a mock of the BLS."""

import csv
import re
import shlex

import pytest

from monitor.cli.demo.releases import DATA
from tests.conftest import ROOT
from tests.feeds.sources.conftest import Mock

FILES = {
    "CPIAUCSL.csv": "series/us/CPIAUCSL_to_2026-01.csv",
    "CPIAUCSL_old.csv": "series/us/CPIAUCSL_to_2025-12.csv",
    "hicp.csv": "baskets/euro_hicp_published.csv",
    "items.csv": "baskets/euro_hicp_items.csv",
    "weights.csv": "baskets/euro_hicp_weights.csv",
    "Inflation_Data_in_Excel.xlsx": "series/world/nigeria_cbn_inflation_to_2025-10.xlsx",
}
# As the offices published them.
SAID = {
    "us.html": ["rose 0.17% in January 2026", "annual rate is 2.4%", "59 values"],
    "euro.html": ["annual rate is 2.0%", "seasonally adjusted", "Trimmed mean", "CP1111"],
    "nigeria.html": ["October 2025 was 16.05%", "Chance above 9%"],
}


@pytest.mark.parametrize("page", SAID)
def test_the_commands_make_the_brief(page, invoke, real_data, tmp_path, monkeypatch):
    for name, source in FILES.items():
        (tmp_path / name).symlink_to(real_data / source)
    monkeypatch.chdir(tmp_path)
    blocks = re.findall(r"```sh\n(.*?)```", (ROOT / "docs/cpi.md").read_text(), re.DOTALL)
    (block,) = [block for block in blocks if page in block]
    for line in block.replace("\\\n", "").splitlines():
        done = invoke(*shlex.split(line)[1:])
        assert done.returncode == 0, done.stderr
    assert [words for words in SAID[page] if words not in (tmp_path / page).read_text()] == []


def bls(request):
    """The demo's data, in the BLS's form."""
    if request.path == "/hook":
        return ""
    asked, columns = request.json, {"CUSR0000SA0": "headline", "CUSR0000SA0L1E": "core"}
    table = csv.DictReader((DATA / "us_cpi.csv").read_text().splitlines())
    rows = [row for row in table if asked["startyear"] <= row["month"][:4] <= asked["endyear"]]

    def data(name):
        return [
            {"year": row["month"][:4], "period": f"M{row['month'][5:]}", "value": value}
            for row in rows
            if (value := row[columns[name]])
        ]

    series = [{"seriesID": name, "data": data(name)} for name in asked["seriesid"]]
    return {"status": "REQUEST_SUCCEEDED", "Results": {"series": series}}


@pytest.mark.parametrize(
    ("page", "name"), [("README.md", "watch.yaml"), ("docs/cpi.md", "inflation.yaml")]
)
def test_the_first_example_runs(page, name, invoke, tmp_path, monkeypatch):
    text = (ROOT / page).read_text()
    (config,) = re.findall(r"```yaml\n(.*?)```", text, re.DOTALL)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    said = {}
    with Mock() as server:
        server.serve(bls)
        monkeypatch.setenv("HOOK_URL", f"{server.url}/hook")
        assert config.count("type:") == config.count("type: bls,") + config.count("HOOK_URL")
        config = config.replace("type: bls,", f"type: bls, base_url: '{server.url}',")
        (tmp_path / name).write_text(config + "workers: 1\n")
        for line in re.findall(rf"^regimewatch (\w+ {name}.*)", text, re.MULTILINE):
            command, *arguments = shlex.split(line, comments=True)
            done = invoke(command, *arguments, *["--once"] * (command == "run"))
            assert done.returncode == 0, done.stderr
            said[command] = done.stdout
        server.shutdown()
    assert "confirmed" in said["replay"]
    assert "Where it stands" in said["brief"]
    assert "CUSR0000SA0L1E" in invoke("status", name).stdout
