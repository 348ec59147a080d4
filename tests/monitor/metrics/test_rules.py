import re
import subprocess

import pytest

from monitor.metrics.instruments import Instruments
from monitor.metrics.scrape import scrape
from tests.conftest import ROOT
from tests.prometheus import installed

FOLDER = ROOT / "deploy" / "prometheus"
RULES = (FOLDER / "rules.yml").read_text()


@pytest.mark.parametrize(
    "arguments",
    [
        "check config prometheus.yml",
        "check rules --lint-fatal rules.yml",
        "test rules rules_test.yml",
    ],
)
def test_promtool_passes(arguments):
    command = [installed("promtool"), *arguments.split()]
    done = subprocess.run(command, cwd=FOLDER, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


def test_promtool_accepts_the_guide_s_configuration(tmp_path):
    (example,) = re.findall(r"```yaml\n(.*?)```", (ROOT / "docs/grafana.md").read_text(), re.DOTALL)
    (tmp_path / "prometheus.yml").write_text(example)
    (tmp_path / "rules.yml").write_text(RULES)
    command = [installed("promtool"), "check", "config", "prometheus.yml"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    assert "1 rule files found" in done.stdout


def test_the_rules_use_only_metrics_that_are_served(scene):
    served = re.findall(r"# TYPE (\w+)", scrape(scene / "state.db", Instruments()).decode())
    assert set(re.findall(r"regimewatch_\w+", RULES)) <= set(served)


def test_every_alert_is_tested_and_in_the_manual():
    alerts = set(re.findall(r"alert: (\w+)", RULES))
    assert set(re.findall(r"alertname: (\w+)", (FOLDER / "rules_test.yml").read_text())) == alerts
    manual = (ROOT / "docs" / "grafana.md").read_text()
    assert set(re.findall(r"^\| `([A-Z]\w+)` \|", manual, re.MULTILINE)) == alerts
