# ruff: noqa: E501  (a table reads best with one case a line)
import codecs
import re
import subprocess
import sys

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from detectors.prepare import TRANSFORMS
from feeds.errors import InputError
from monitor.config.load import SECTIONS, database_of, load_config
from monitor.config.problems import keys_of
from monitor.config.settings import DaemonSettings, MonitorSettings, Polling
from tests.conftest import ROOT

GOOD = """\
database: state.db
feeds:
  cpi:
    type: file
    path: cpi.csv
    every: 1h
monitors:
  us:
    feed: cpi
    transform: mom
notify:
  - type: webhook
    url: http://127.0.0.1:1/hook
"""


@pytest.fixture
def load(tmp_path):
    def load(text):
        path = tmp_path / "c.yaml"
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        return load_config(path)

    return load


@pytest.fixture
def refusal(load, tmp_path):
    def refusal(text):
        with pytest.raises(InputError) as caught:
            load(text)
        return str(caught.value).removeprefix(f"{tmp_path}/c.yaml:")

    return refusal


def test_paths_start_from_the_files_folder(load, tmp_path):
    config = load(GOOD)
    assert config.database == tmp_path / "state.db"
    assert config.feeds["cpi"].interval == 3600
    assert config.monitors["us"].series == ("*",)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("database", "databse", "1: unknown key 'databse'; did you mean 'database'?"),
        ("monitors", "monitor", "7: unknown key 'monitor'; did you mean 'monitors'?"),
        ("every", "evry", "6: feeds.cpi: unknown key 'evry'; did you mean 'every'?"),
        ("path", "pth", "5: feeds.cpi: unknown key 'pth'; did you mean 'path'?"),
        ("    url", "    uri", "13: notify[0]: unknown key 'uri'; did you mean 'url'?"),
        ("transform: mom", "forecast: {horizn: 3}", "10: monitors.us.forecast: unknown key 'horizn'; did you mean 'horizon'?"),
        ("transform: mom", "feed: cpi", "10: duplicate key 'feed', first on line 9; remove one"),
        ("type: file", "type: fille", "4: feeds.cpi.type: 'fille' is not known; did you mean 'file'?"),
        ("    path: cpi.csv\n", "", "3: feeds.cpi: the key 'path' is missing"),
        ("feed: cpi", "feed: CPI", "9: monitors.us.feed: no feed 'CPI'; did you mean 'cpi'?"),
        ("mom", "MoM", "10: monitors.us.transform: 'MoM' is not known; did you mean 'mom'?"),
        ("transform: mom", "direction: rise", "10: monitors.us.direction: 'rise' is not known; choose from both, up, down"),
        ("transform: mom", "joint: maybe", "10: monitors.us.joint: expected true or false"),
        ("transform: mom", "min_shift: 0,5", "10: monitors.us.min_shift: expected a number, like 0.5, or a percentage, like 10%, not '0,5'"),
        ("transform: mom", "min_shift: nan", "10: monitors.us.min_shift: expected a number, like 0.5, or a percentage, like 10%, not 'nan'"),
        ("transform: mom", "warmup: 3", "10: monitors.us.warmup: it must be at least 12"),
        ("transform: mom", "series: []", "10: monitors.us.series: it is empty"),
        ("transform: mom", "series:", "10: monitors.us.series: it has no value; give one, or remove the key"),
        ("transform: mom", "series: *CPI", "10: no such anchor; put a value with * in quotes"),
        ("transform: mom", "from: 2024-13-01", "10: monitors.us.from: '2024-13-01' is no period; write 1985, 1985-07 or 1985-07-01"),
        ("transform: mom", "labels: {a-b: c}", "10: monitors.us.labels: 'a-b' is no label name; use letters, digits and _"),
        ("transform: mom", "reference: {feed: x, series: y}", "10: monitors.us.reference: no feed 'x'; choose from cpi"),
        ("1h", "60", "6: feeds.cpi.every: '60' is no duration; write it like 30s, 5m, 12h, 2d, 1w, 6mo or 1y"),
        ("every: 1h", "cron: */5 * * * *", "6: this is not valid YAML; put the value in quotes"),
        ("every: 1h", "cron: 0 0 30 2 *", "6: feeds.cpi.cron: '30' is no day-of-month; use 1 to 31, if the month has it, a rising range like 1-5, * or */15"),
        ("every: 1h", "every: 1h\n    cron: 0 0 * * *", "3: feeds.cpi: give `every` or `cron`, not both"),
        ("every: 1h", "cron: 0 0 * * *\n    timezone: Berlin", "7: feeds.cpi.timezone: 'Berlin' is no time zone; write it like Europe/Berlin"),
        ("    every", "\tevery", "6: this is not valid YAML; indent with spaces, not tabs"),
        ("    every", "\xa0\xa0\xa0\xa0every", "6: this line is indented with no-break spaces; use plain ones"),
        ("database: ", "database:\xa0", "1: this is not valid YAML; replace the no-break space with a plain one"),
        ("every: 1h", "every:1h", "6: this is not valid YAML; put a space after the colon"),
        ("  - type", "    type", "11: notify: expected a list; start each receiver with `- `"),
        ("state.db", "!!python/name:os.getcwd", "1: tags are not read; put a value with ! in quotes"),
        ("state.db", "${RW_UNSET}", "1: the environment variable RW_UNSET is not set; set it, or write ${RW_UNSET:-default}"),
        ("transform: mom", "labels: {team:prices}", "10: write `team: value`, with a colon and a space"),
        ("transform: mom", "labels: {team: a, b}", "10: the text that ends at column 23 is no `key: value`; put a space after each colon, a value with a comma in quotes, and a list in [ ]"),
        ("notify:", "---\nnotify:", "12: a second document; remove the `---`"),
        (GOOD, "# nothing\n", "1: the file is empty; `regimewatch init` writes a starter"),
    ],
)  # fmt: skip
def test_a_mistake_is_named_with_its_line_and_fix(refusal, old, new, message):
    assert refusal(GOOD.replace(old, new)) == message


def test_values_stay_what_the_user_wrote(load):
    keys = "series: [NO, 01001, 1.10, 8:30, on, 2024-01-01]\n    min_shift: 1e-3\n    joint: yes"
    monitor = load(GOOD.replace("transform: mom", keys).replace("us:", "NO:")).monitors["NO"]
    assert monitor.series == ("NO", "01001", "1.10", "8:30", "on", "2024-01-01")
    assert (monitor.min_shift.size, monitor.joint) == (0.001, True)


def test_anchors_share_settings(load):
    text = "x-base: &base {transform: yoy, direction: up}\n" + GOOD
    monitor = load(text.replace("feed: cpi", "<<: *base\n    feed: cpi")).monitors["us"]
    assert (monitor.transform, monitor.direction) == ("mom", "up")


@pytest.mark.parametrize(
    "raw",
    [codecs.BOM_UTF8 + GOOD.encode(), GOOD.encode("utf-16"), GOOD.replace("\n", "\r\n").encode()],
    ids=["bom", "utf-16", "crlf"],
)
def test_files_as_windows_saves_them(load, raw):
    assert load(raw).monitors == load(GOOD).monitors


def test_a_code_page_is_not_guessed(refusal):
    raw = GOOD.replace("cpi.csv", "zürich.csv").encode("cp1252")
    assert refusal(raw) == "5: this is not UTF-8 text; save the file as UTF-8"


def test_a_variable_is_a_value_and_never_yaml(load, monkeypatch):
    monkeypatch.setenv("RW_TITLE", "a: [b\n# ${c}")
    keys = "title: ${RW_TITLE}\n    unit: $${x} ${RW_UNSET:-y} $5"
    monitor = load(GOOD.replace("transform: mom", keys)).monitors["us"]
    assert (monitor.title, monitor.unit) == ("a: [b\n# ${c}", "${x} y $5")


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("1h", "${RW_SECRET}"),
        ("mom", "${RW_SECRET}"),
        ("http://127.0.0.1:1/hook", "ftp://hunter2-hunter2"),
        ("http://127.0.0.1:1/hook", '"http://127.0.0.1/hunter2-hunter2'),
        ("database: state.db", "auth: {token:hunter2-hunter2}"),
        ("database: state.db", "auth: {token hunter2-hunter2}"),
        ("database: state.db", "auth: hunter2-hunter2"),
        ("database: state.db", "auth: {username: u, password: ab,hunter2}"),
        ("database: state.db", "auth: {username: u, password: ab,hunter2:x}"),
        ("database: state.db", "auth: {username: u, password: ab, hunter2: x}"),
        ("/hook", "/hook\n    headers: {Authorization:Bearer hunter2}"),
        ("/hook", "/hook\n    headers: {A: b, Authorization Bearer hunter2: }"),
        ("/hook", "/hook\n    headers: {Cookie: a=1,hunter2}"),
        ("/hook", "/hook\n    headers:\n      Authorization=hunter2: x"),
        ("/hook", "/hook\n    timeout: 5s\n      secret:hunter2"),
        ("type: webhook", "type: webhook,url:http://127.0.0.1/hunter2"),
    ],
)
def test_no_refusal_shows_a_secret(refusal, monkeypatch, old, new):
    monkeypatch.setenv("RW_SECRET", "hunter2\\hunter2")
    assert "hunter2" not in refusal(GOOD.replace(old, new))


def test_secrets_are_redacted(load):
    config = load(GOOD + "auth: {token: hunter2-hunter2}\n")
    assert config.redact("hunter2-hunter2 http://127.0.0.1:1/hook") == "*** ***"
    assert "hunter2" not in repr(config)


def test_finding_the_database_needs_no_secret(tmp_path):
    (tmp_path / "c.yaml").write_text(GOOD.replace("http://127.0.0.1:1/hook", "${RW_UNSET}"))
    assert database_of(tmp_path / "c.yaml") == tmp_path / "state.db"


def test_limits(refusal):
    laughs = "".join(f"x-{n + 1}: &a{n + 1} [{f'*a{n}, ' * 10}]\n" for n in range(9))
    assert "aliases expand to more than 500,000" in refusal("x-0: &a0 [x]\n" + laughs)
    assert "nested more than 20 levels" in refusal("x-a: " + "[" * 100 + "]" * 100)
    assert refusal("x-a: " + "[" * 100_000).startswith("1: ")
    chain = "".join(f"x-{n + 1}: &a{n + 1} [*a{n}]\n" for n in range(2000))
    assert "nested more than 20 levels" in refusal("x-0: &a0 [x]\n" + chain)
    assert "no such anchor" in refusal("x-a: &a [*a]")
    assert "at most 2,000,000 bytes" in refusal("#" * 2_000_001)


@settings(max_examples=200)
@given(
    st.integers(0, len(GOOD)), st.integers(0, 12), st.text(" \n:-[]{},&*!|>'\"#%$?<a1~", max_size=5)
)
def test_any_edit_loads_or_gets_a_line(tmp_path, start, length, text):
    (tmp_path / "c.yaml").write_text(GOOD[:start] + text + GOOD[start + length :])
    try:
        assert load_config(tmp_path / "c.yaml").monitors
    except InputError as error:
        assert re.fullmatch(r".*c\.yaml:\d+: .+", str(error), re.DOTALL)


def test_init_writes_what_check_accepts_and_overwrites_nothing(invoke, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert invoke("init").returncode == 0
    checked = invoke("check", "regimewatch.yaml")
    assert checked.stdout == "regimewatch.yaml is valid: 1 feed, 1 monitor, 0 receivers.\n"
    assert invoke("init").returncode == 2
    assert not (tmp_path / "regimewatch.db").exists()


def test_check_loads_no_heavy_library(tmp_path):
    (tmp_path / "c.yaml").write_text(GOOD)
    command = [sys.executable, "-X", "importtime", "-m", "monitor", "check", tmp_path / "c.yaml"]
    imports = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    loaded = set(re.findall(r"\| +(\w+)", imports))
    assert "pydantic" in loaded
    assert "numpy" not in loaded
    assert not loaded & {"numba", "scipy", "pandas", "httpx", "flask", "sqlite_utils", "river"}


@pytest.mark.parametrize(
    ("heading", "keys"),
    [
        ("Top level", [*keys_of(DaemonSettings), *SECTIONS]),
        ("Feeds", [*keys_of(Polling), "type"]),
        ("Monitors", keys_of(MonitorSettings)),
    ],
)
def test_the_reference_lists_exactly_the_settings(heading, keys):
    page = (ROOT / "docs" / "configuration.md").read_text()
    section = page.split(f"\n## {heading}\n")[1].split("\n#")[0]
    assert sorted(re.findall(r"^\| `(\w+)` \|", section, re.MULTILINE)) == sorted(keys)


@pytest.mark.parametrize("model", [DaemonSettings, Polling, MonitorSettings])
def test_the_reference_gives_the_true_defaults_and_every_choice(model):
    page = (ROOT / "docs" / "configuration.md").read_text()
    rows = {
        key: rest for key, *rest in re.findall(r"^\| `(\w+)` \|(.*?)\|(.*)\|$", page, re.MULTILINE)
    }
    required = {"feed": "f"} if model is MonitorSettings else {}
    for name, field in model.model_fields.items():
        default, meaning = rows[field.alias or name]
        if isinstance(field.default, str | int | float) and field.default != "":
            stated = {name: default.strip(" `")}
            assert model(**required, **stated) == model(**required), name
        choices = re.findall(r"'(\w+)'", str(field.annotation).partition("Literal")[2])
        for choice in TRANSFORMS if name == "transform" else choices:
            assert f"`{choice}`" in default + meaning, name


def test_the_references_example_loads(load, monkeypatch):
    monkeypatch.setenv("HOOK_URL", "http://127.0.0.1:1/hook")
    page = (ROOT / "docs" / "configuration.md").read_text()
    assert load(page.split("```yaml\n")[1].split("```")[0]).monitors
