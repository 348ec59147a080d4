import re
import subprocess
import sys
from pathlib import Path

import pytest
import yaml
from pydantic import ValidationError

from feeds.files import ReadOptions
from feeds.periods import ANNUAL, MONTHLY
from feeds.sources import FEEDS, feed_class
from feeds.sources.sdmx import PROVIDERS
from feeds.sources.service import Service
from feeds.sources.web import WebFeed

MANUAL = (Path(__file__).parents[3] / "docs/feeds.md").read_text()
SECTIONS = dict(re.findall(r"^## (.+)\n((?:(?!## ).*\n)+)", MANUAL, re.MULTILINE))


def feed(kind, **settings):
    return feed_class(kind).model_validate(settings)


def documented(section):
    """Each listed setting's default."""
    listed = re.findall(r"^- `(\w+)`(?: \((.*?)\))?:", SECTIONS[section], re.MULTILINE)
    return {key: default or "none" for key, default in listed}


def example(kind):
    text = re.search(r"```yaml\n(.*?)```", SECTIONS[kind], re.DOTALL)[1]
    return list(yaml.load(text, yaml.BaseLoader).values())


@pytest.mark.parametrize("kind", FEEDS)
def test_the_manual_has_every_setting_with_its_default(kind):
    model = feed_class(kind)
    shared = {"Feeds over HTTP": WebFeed, "Data services": Service}
    listed = documented(kind)
    for section, base in shared.items():
        listed |= documented(section) if issubclass(model, base) else {}
    reading = set(ReadOptions.model_fields) if issubclass(model, ReadOptions) else set()
    assert set(listed) == set(model.model_fields) - reading
    settings = {key: value for key, value in example(kind)[0].items() if key != "type"}
    for key, default in listed.items():
        assert model.model_fields[key].is_required() == (default == "required")
        if default.startswith("`"):
            value = yaml.load(default.strip("`"), yaml.BaseLoader)
            assert (
                getattr(feed(kind, **settings | {key: value}), key)
                == model.model_fields[key].default
            )
    assert re.search(rf"^\| \[`{kind}`\].*\| {model.poll_every} \|", MANUAL, re.MULTILINE)


@pytest.mark.parametrize("kind", FEEDS)
def test_the_manuals_examples_are_valid(kind):
    for settings in example(kind):
        assert isinstance(feed(settings.pop("type"), **settings), feed_class(kind))


def test_the_manual_has_a_valid_example_for_each_provider():
    rows = dict(re.findall(r"^\| `(\w+)` \| `(\S+/\S+)` \|", SECTIONS["sdmx"], re.MULTILINE))
    addresses = {
        name: feed("sdmx", provider=name, series=key).address() for name, key in rows.items()
    }
    assert addresses == {name: provider.url for name, provider in PROVIDERS.items()}


def test_checking_settings_loads_neither_numpy_nor_an_http_library():
    code = (
        "import sys; from feeds.sources import FEEDS, feed_class;"
        "[feed_class(kind).model_json_schema() for kind in FEEDS];"
        "sys.exit('httpx' in sys.modules or 'numpy' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


@pytest.mark.parametrize(
    ("kind", "settings", "message"),
    [
        ("fred", {"series": "CPIAUCSL, CPILFESL"}, r"write several as \[a, b\]"),
        ("fred", {"series": []}, "name at least one, such as CPIAUCSL"),
        ("fred", {"series": "GDP", "vintages": "true"}, "needs a `key`"),
        ("fred", {"series": "GDP", "start": "1990-13"}, "write a year, a month or a day"),
        ("fred", {"series": "GDP", "key": "a\nb"}, "line break"),
        ("sdmx", {"series": "HICP/M.U2"}, "set `provider`"),
        ("sdmx", {"series": "M.U2.N", "provider": "ecb"}, "does not look like HICP/"),
        ("ghcn", {"stations": "../../x"}, "does not look like USW00094728"),
        ("http", {"url": "example.org/a.csv"}, "starting with https://"),
        ("http", {"url": "file:///a.csv"}, "starting with https://"),
        ("http", {"url": "http://a b/c"}, "starting with https://"),
        ("open_meteo", {"places": {"perth": [115.9, -31.9]}}, "latitude comes first"),
        ("prometheus", {"base_url": "http://p", "query": "up", "step": "soon"}, "like 30s"),
        ("prometheus", {"base_url": "http://p", "query": "up", "history": "99y"}, "raise `step`"),
    ],
)
def test_a_bad_setting_is_explained(kind, settings, message):
    with pytest.raises(ValidationError, match=message):
        feed(kind, **settings)


def test_a_new_key_keeps_the_cursor_and_a_new_series_does_not():
    one, rekeyed = (feed("fred", series="GDP", key=key) for key in ("first-key", "second-key"))
    assert one.fingerprint() == rekeyed.fingerprint() != feed("fred", series="M2").fingerprint()
    urls = ["http://h/a?token=first", "http://h/a?token=second", "http://h/b?token=first"]
    one, rekeyed, other = (feed("http", url=url).fingerprint() for url in urls)
    assert one == rekeyed != other


def test_the_usual_delay_follows_the_frequency():
    fred = feed("fred", series="GDP")
    assert [fred.usual_delay(frequency) / 86_400 for frequency in (MONTHLY, ANNUAL)] == [30, 270]
