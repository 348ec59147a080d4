"""The CPI guide's commands, on the files that it names."""

import re
import shlex

import pytest

from tests.conftest import ROOT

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
    "nigeria.html": ["October 2025 was 16.1%", "Chance above 9%"],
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
