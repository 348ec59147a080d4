import json
from datetime import datetime

import pytest
import yaml

from feeds.periods import MONTHLY
from monitor.config.load import load_config
from monitor.daemon.daemon import Daemon
from monitor.model.event import Event
from monitor.store import events
from monitor.store.deliveries import acknowledged
from tests.monitor.notify.parts import HOUR, notice


@pytest.fixture
def config(notifier, hook, other_hook):
    path = notifier.path.with_name("config.yaml")
    settings = {
        "database": notifier.path.name,
        "feeds": {"f": {"type": "file", "path": "x.csv"}},
        "monitors": {name: {"feed": "f"} for name in ("us", "uk", "sea")},
        "notify": [
            {"type": "webhook", "url": hook.url},
            {"type": "webhook", "name": "ops", "url": other_hook.url, "match": {"kind": "feed"}},
        ],
    }
    path.write_text(yaml.safe_dump(settings))
    with Daemon(load_config(path)):
        pass
    return path


@pytest.fixture
def stored(notifier):
    shifts = [
        Event(id, "cpi", "level", "up", "warning", MONTHLY, 1, 2, 2, 1.0, 2.0, (), "CPI rose.")
        for id in ("abcd01", "abcd12", "ffff00")
    ]
    events.save(notifier.connection, [events.StoredEvent(e, "us", 0, 0, True) for e in shifts])


def test_ack_takes_ids_or_their_starts_and_keeps_the_note(invoke, config, notifier, stored):
    result = invoke("ack", config, "abcd01", "ffff", "--note", "VAT")
    assert (result.returncode, result.stdout) == (0, "")
    assert "Acknowledged ffff00 (warning): CPI rose." in result.stderr
    assert invoke("ack", config, "abcd01").returncode == 0
    notes = {key: ack.note for key, ack in acknowledged(notifier.connection).items()}
    assert notes == {("abcd01", "warning"): "VAT", ("ffff00", "warning"): "VAT"}


@pytest.mark.parametrize(
    ("id", "cause"), [("abcd", "2 events"), ("f", "no event"), ("fff", "first 4"), ("%%%%", "no")]
)
def test_one_doubtful_id_acknowledges_nothing(invoke, config, notifier, stored, id, cause):
    result = invoke("ack", config, "ffff00", id)
    assert result.returncode == 2
    assert cause in result.stderr
    assert not acknowledged(notifier.connection)


def test_mute_beside_a_running_dispatcher(invoke, config, notifier, hook):
    notifier.open(*load_config(config).notify).start()
    assert invoke("mute", config, "u*", "--for", "2h", "--reason", "rebase").returncode == 0
    notifier.post(notice("a"), notice("b", monitor="sea"))
    hook.wait_for(1)
    uk, us = map(json.loads, invoke("mute", config, "--json").stdout.splitlines())
    assert (uk["held"], us["held"], us["reason"]) == (0, 1, "rebase")
    until = datetime.fromisoformat(us["until"]).timestamp()
    assert until - notifier.clock() == pytest.approx(2 * HOUR, abs=300)
    assert "No monitor is muted" in invoke("mute", config, "*", "--off").stderr
    hook.wait_for(2)
    assert hook.keys == ["b:warning", "a:warning"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["us"], "either --for DURATION or --off"),
        (["us", "--for", "1h", "--off"], "either --for DURATION or --off"),
        (["--for", "1h"], "name a monitor"),
        (["us", "--for", "soon"], "is no duration"),
        (["us", "see", "--for", "1h"], "'sea'"),
    ],
)
def test_a_mistaken_mute_mutes_nothing(invoke, config, arguments, message):
    result = invoke("mute", config, *arguments)
    assert result.returncode == 2
    assert message in result.stderr
    assert invoke("mute", config).stdout == ""


def test_ack_and_mute_need_none_of_the_secrets(invoke, config, stored):
    config.write_text(config.read_text().replace("url: ", "url: ${NOT_SET_HERE}"))
    assert invoke("check", config).returncode == 2
    assert invoke("ack", config, "ffff").returncode == 0
    assert invoke("mute", config, "us", "--for", "1h").returncode == 0


def test_notify_test_tries_every_receiver_and_says_which_failed(invoke, config, hook, other_hook):
    hook.answer = 401
    result = invoke("notify-test", config)
    assert result.returncode == 1
    assert [line.split(maxsplit=2) for line in result.stdout.splitlines()[1:]] == [
        ["webhook", "webhook", "HTTP 401 Unauthorized; check the credentials"],
        ["ops", "webhook", "sent"],
    ]
    assert set(other_hook.taken[0].json) >= set(notice("a").record)
    assert other_hook.taken[0].json["kind"] == "test"


def test_notify_test_suits_every_kind_of_receiver(invoke, config, hook, box):
    settings = yaml.safe_load(config.read_text())
    settings["notify"] = [
        {"type": "alertmanager", "url": hook.url},
        {"type": "apprise", "url": f"json://{hook.address}/chat"},
        {
            "type": "email",
            "host": "127.0.0.1",
            "port": box.port,
            "from": "a@x.org",
            "to": "b@x.org",
        },
    ]
    config.write_text(yaml.safe_dump(settings))
    assert invoke("notify-test", config).returncode == 0
    bodies = {request.path: request.json for request in hook.taken}
    (alert,) = bodies["/hook/api/v2/alerts"]
    assert alert["labels"]["alertname"] == "RegimewatchTest"
    assert alert["endsAt"] > alert["startsAt"]
    assert box.messages[0]["Subject"] == f"[regimewatch] {bodies['/chat']['title']}"


def test_notify_test_of_one_receiver(invoke, config, hook):
    result = invoke("notify-test", config, "--receiver", "ops", "--json")
    assert (result.returncode, json.loads(result.stdout)["sent"], hook.tried) == (0, True, [])
    assert "'ops'" in invoke("notify-test", config, "--receiver", "opps").stderr
