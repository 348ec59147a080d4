import base64
import hmac
import json
import re
import subprocess
import sys
import time
from typing import get_args

import pytest
from pydantic import TypeAdapter

from feeds.errors import InputError
from monitor.config.load import load_config
from monitor.model import event
from monitor.notify.receivers import RECEIVERS, Receiver, receiver_class
from monitor.notify.routing import Kind, Match, Status
from tests.conftest import ROOT
from tests.monitor.notify.parts import notice, receiver

MANUAL = (ROOT / "docs/notifications.md").read_text()
START = "feeds: {f: {type: file, path: x.csv}}\nmonitors: {m: {feed: f}}\nnotify:\n  - "
MAIL = "type: email, from: a@x.org, to: b@x.org"
HOOK = "type: webhook, url: 'http://127.0.0.1/SECRET'"


def documented(heading):
    """The second cell of each row of a section's table, by key."""
    section = MANUAL.split(f"\n## {heading}\n")[1].split("\n## ")[0]
    return dict(re.findall(r"^\| `(\w+)` \| (.*?) \|", section, re.MULTILINE))


def example(language):
    return re.search(f"```{language}\n(.*?)```", MANUAL, re.DOTALL)[1]


@pytest.mark.parametrize("type", RECEIVERS)
def test_the_manual_has_every_setting_and_its_default(type):
    model = receiver_class(type)
    assert model.type == type
    fields = {field.alias or name: field for name, field in model.model_fields.items()}
    own = documented(f"`{type}`")
    assert set(documented("Every receiver")) == set(Receiver.model_fields)
    assert set(own) == set(fields) - set(Receiver.model_fields)
    for key, default in own.items():
        assert (default == "required") == fields[key].is_required()
        if literal := re.fullmatch("`([^`]+)`", default):
            parser = TypeAdapter(fields[key].rebuild_annotation())
            assert parser.validate_python(literal[1]) == fields[key].default


def test_the_manual_has_every_way_to_route():
    rows = documented("Routing")
    assert set(rows) == set(Match.model_fields)
    assert tuple(re.findall(r"\w+", rows["kind"])) == get_args(Kind)
    assert tuple(re.findall(r"\w+", rows["status"])) == get_args(Status) == get_args(event.Status)
    assert set(event.REGIME_KINDS) < set(get_args(Kind))


def test_the_manuals_configuration_loads(tmp_path, monkeypatch):
    for name in ("HOOK_URL", "HOOK_SECRET", "SMTP_PASSWORD"):
        monkeypatch.setenv(name, "http://127.0.0.1:1/")
    monkeypatch.setenv("SLACK_URL", "json://127.0.0.1:1/")
    (tmp_path / "c.yaml").write_text(example("yaml"))
    assert {target.type for target in load_config(tmp_path / "c.yaml").notify} == set(RECEIVERS)


def test_settings_are_checked_without_the_libraries_that_send_or_serve():
    program = """
import sys
from monitor.notify.receivers import receiver_class, receiver_names
from monitor.model.server_settings import Auth
hook, mail = {"url": "http://127.0.0.1/"}, {"from": "a@x.org", "to": "b@x.org"}
given = [("webhook", hook), ("alertmanager", hook), ("email", mail)]
receiver_names([receiver_class(type).model_validate(settings) for type, settings in given])
Auth(token="t")
print(*sys.modules)
"""
    loaded = subprocess.check_output([sys.executable, "-c", program], cwd=ROOT, text=True).split()
    heavy = {"numpy", "httpx", "flask", "ssl", "http.client", "smtplib", "email.headerregistry"}
    assert not heavy.intersection(loaded)


def test_the_manuals_body_and_verifier_fit_a_real_request(notifier, hook):
    notifier.open(receiver("webhook", url=hook.url, secret="key"))
    notifier.deliver(notice("a"))
    (request,) = hook.taken
    assert list(json.loads(example("json"))) == list(request.json)
    names = {"base64": base64, "hmac": hmac, "time": time}
    exec(example("python"), names)
    assert names["is_genuine"](request.headers, request.body, b"key")
    assert not names["is_genuine"](request.headers, request.body + b" ", b"key")


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ("type: webhook, url: host/SECRET", "url: write a whole address, starting with https://"),
        ("type: webhook, url: 'http://h:port/SECRET'", "url: write a whole address"),
        ("type: webhook, url: 'http://h/SECRET x'", "with no spaces"),
        (f"{HOOK}, secret: 'whsec_SECRET!'", "must be base64"),
        (f"{HOOK}, secret: ''", "secret: it is empty"),
        (f'{HOOK}, headers: {{A: "SECRET\\nB: c"}}', "headers.A: it holds a line break"),
        (f"{HOOK}, headers: {{'A SECRET': c}}", "a header's name is one word"),
        (f"{HOOK}, timeout: 10", "write it like 30s"),
        (f"{HOOK}, name: 'a b'", "a name has"),
        (f"{HOOK}, match: {{kind: levle}}", "level"),
        (f"{HOOK}, match: {{status: []}}", "the list is empty"),
        (f"{HOOK}, match: {{label: {{a: b}}}}", "labels"),
        (f"{MAIL}, password: SECRET", "both `username` and `password`"),
        (f"{MAIL}, host: m.test, security: none, username: u, password: SECRET", "as it is"),
        (f"{MAIL}, host: 'm.test:25'", "see also `port`"),
        ("type: email, from: a@x.org, to: 'b@x.org, c@x.org'", "is not one address"),
        ("type: email, from: a@x.org, to: 'a@x.org, B <b@x.org>'", "is not one address"),
        ("type: email, to: b@x.org", "'from'"),
        ("type: apprise, url: 'nothing://SECRET'", "Apprise does not take this URL"),
        ("type: apprise, url: 'json://a/SECRET, json://b/'", "its own receiver"),
    ],
)
def test_a_mistake_is_named_without_its_secret(tmp_path, settings, message):
    (tmp_path / "c.yaml").write_text(f"{START}{{{settings}}}\n")
    with pytest.raises(InputError, match=r"c\.yaml:4: notify\[0\]") as raised:
        load_config(tmp_path / "c.yaml")
    assert message in str(raised.value)
    assert "SECRET" not in str(raised.value).replace(str(tmp_path), "")
