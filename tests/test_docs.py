import importlib.util
import re

import click
import pytest

from monitor.config.load import load_config
from monitor.model.watch import CHECKS, DETECTORS
from tests import command_reference
from tests.conftest import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def test_the_command_reference_is_current():
    written = command_reference.PAGE.read_text().partition(command_reference.MARK)[2]
    assert written == command_reference.generated()


def test_every_command_and_option_has_help():
    for name, command in command_reference.commands().items():
        assert command.help, name
        assert [p.name for p in command.params if isinstance(p, click.Option) and not p.help] == []


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    prose = re.sub(r"`[^`\n]*`", "", page.read_text())
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text()
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []


def test_the_architecture_names_real_files():
    page = (ROOT / "docs/architecture.md").read_text()
    paths = re.findall(r"`((?:feeds|detectors|monitor|\.ci)/[\w/.]+)`", page)
    assert paths
    assert [path for path in paths if not (ROOT / path).exists()] == []


def test_every_benchmark_that_is_cited_exists():
    cited = set(re.findall(r"-m (benchmarks[\w.]*\w)", "".join(p.read_text() for p in PAGES)))
    assert cited
    assert [name for name in cited if not importlib.util.find_spec(name)] == []


def test_every_detector_and_check_is_explained():
    page = (ROOT / "docs/alerts.md").read_text()
    assert [name for name in (*DETECTORS, *CHECKS) if f"`{name}`" not in page] == []


@pytest.mark.parametrize("name", ["README.md", "docs/cpi.md", "docs/stations.md"])
def test_the_guides_configurations_are_valid(name, tmp_path, monkeypatch):
    monkeypatch.setenv("HOOK_URL", "http://127.0.0.1:9/hook")
    (example,) = re.findall(r"```yaml\n(.*?)```", (ROOT / name).read_text(), re.DOTALL)
    (tmp_path / "example.yaml").write_text(example)
    assert load_config(tmp_path / "example.yaml").monitors
