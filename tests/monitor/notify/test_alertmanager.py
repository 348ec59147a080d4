import time
from datetime import datetime

import pytest

from monitor.store import mutes as quiet
from tests.monitor.notify.parts import (
    DAY,
    HOUR,
    PUBLIC_URL,
    heard,
    notice,
    receiver,
    running_alertmanager,
)
from tests.prometheus import free_port, wait_for


@pytest.fixture
def port():
    return free_port()


@pytest.fixture
def firing(tmp_path, port, hook):
    """Lists the event and status of each alert in force in a real Alertmanager."""
    with running_alertmanager(tmp_path, port, hook) as alerts:
        yield lambda: sorted((a["labels"]["event_id"], a["labels"]["status"]) for a in alerts())


def alertmanager(port, **settings):
    return receiver("alertmanager", url=f"http://127.0.0.1:{port}", **settings)


def seconds_left(alert):
    return datetime.fromisoformat(alert["endsAt"]).timestamp() - time.time()


def test_an_event_fires_moves_on_and_resolves(notifier, port, firing, hook):
    notifier.open(alertmanager(port))
    notifier.deliver(notice("a", series='é "x"\n', labels={"team": "prices", "status": "mine"}))
    (alert,) = wait_for(lambda: heard(hook))
    assert alert["labels"] == {
        "alertname": "RegimeShift",
        "event_id": "a",
        "monitor": "us",
        "series": 'é "x"\n',
        "kind": "level",
        "direction": "up",
        "status": "warning",
        "team": "prices",
        "exported_status": "mine",
    }
    assert alert["annotations"]["after"] == "6.5"
    assert alert["generatorURL"].startswith(f"{PUBLIC_URL}/series?name=")
    notifier.deliver(notice("a", "confirmed", kind="trend"))
    assert firing() == [("a", "confirmed")]
    notifier.deliver(notice("a", "retracted"))
    assert firing() == []
    wait_for(lambda: heard(hook, "resolved"))


def test_an_alert_ends_even_if_its_ending_is_routed_elsewhere(notifier, port, firing):
    notifier.open(alertmanager(port, match={"status": "warning"})).start()
    notifier.post(notice("a", kind="feed", direction=None, monitor="", before=None, after=None))
    wait_for(firing)
    notifier.post(notice("a", "resolved", kind="feed"))
    wait_for(lambda: not firing())


def test_an_acknowledgement_ends_the_alert_but_not_its_sequel(notifier, port, firing):
    notifier.open(alertmanager(port)).start()
    notifier.post(notice("a"), notice("b"))
    wait_for(firing)
    quiet.acknowledge(notifier.connection, [("a", "warning")], "", notifier.clock())
    wait_for(lambda: firing() == [("b", "warning")])
    notifier.post(notice("a", "confirmed"))
    wait_for(lambda: firing() == [("a", "confirmed"), ("b", "warning")])


def test_alerts_return_after_its_restart_and_ours(notifier, tmp_path, port, hook):
    target = alertmanager(port, resend_every="0.2s")
    with running_alertmanager(tmp_path, port, hook) as alerts:
        notifier.open(target).start()
        notifier.post(notice("a"))
        (first,) = wait_for(alerts)
        assert seconds_left(first) == pytest.approx(DAY, abs=HOUR)
    notifier.open(target).start()
    wait_for(lambda: notifier.health().failing_since)
    with running_alertmanager(tmp_path, port, hook) as alerts:
        (again,) = wait_for(alerts)
    assert (again["labels"], again["startsAt"]) == (first["labels"], first["startsAt"])
    assert notifier.health().sent == 1


def test_what_waited_longer_than_the_hold_still_fires(notifier, port, firing):
    notifier.open(alertmanager(port))
    notifier.clock.offset = -3 * DAY
    notifier.post(notice("a"), notice("b"), notice("b", "retracted"))
    notifier.clock.offset = 0
    notifier.deliver()
    assert firing() == [("a", "warning")]


@pytest.mark.parametrize("jump", [-30 * DAY, 30 * DAY])
def test_alerts_fire_and_end_when_our_clock_is_wrong(notifier, port, firing, jump):
    notifier.open(alertmanager(port))
    notifier.clock.offset = jump
    notifier.deliver(notice("a"))
    assert firing() == [("a", "warning")]
    notifier.deliver(notice("a", "retracted"))
    wait_for(lambda: not firing(), timeout=10)


def test_a_shift_ends_after_the_hold_and_an_outage_stands(notifier, hook):
    def posted():
        hook.taken.clear()
        notifier.deliver()
        return {a["labels"]["event_id"]: seconds_left(a) for a in hook.taken[-1].json}

    notifier.open(receiver("alertmanager", url=f"{hook.url}/api/v2/alerts", hold="2h"))
    notifier.deliver(notice("shift"), notice("outage", kind="stale"))
    assert hook.taken[0].path == "/hook/api/v2/alerts"
    notifier.clock.offset += 2 * HOUR + 1
    left = posted()
    assert left["shift"] <= 0 < HOUR < left["outage"]
    notifier.clock.offset += 200
    assert set(posted()) == {"shift", "outage"}
    notifier.clock.offset += 200
    assert set(posted()) == {"outage"}


def test_a_rejected_alert_does_not_stop_the_others_being_restated(notifier, hook):
    hook.answer = lambda request: 400 if b'"bad"' in request.body else 200
    notifier.open(receiver("alertmanager", url=hook.url, resend_every="0.1s")).start()
    notifier.post(notice("good"))
    hook.wait_for(1)
    notifier.post(notice("bad"))
    wait_for(lambda: notifier.health().failures >= 3)
    hook.wait_for(len(hook.taken) + 2)


def test_its_recovery_is_noticed_though_no_alert_is_left(notifier, hook):
    notifier.open(receiver("alertmanager", url=hook.url))
    notifier.deliver(notice("a"), notice("a", "retracted"))
    hook.answer = 503
    notifier.deliver()
    assert notifier.health().failing_since
    hook.answer = 200
    notifier.clock.offset += DAY
    notifier.deliver()
    assert notifier.health().failing_since is None


def test_an_end_resolves_its_shift_and_fires_nothing_itself(notifier, port, firing, hook):
    notifier.open(alertmanager(port, match={"direction": "up"}))
    notifier.deliver(notice("a", "confirmed"), notice("other", "confirmed"))
    wait_for(lambda: heard(hook))
    notifier.open(alertmanager(port)).drain()
    notifier.deliver(notice("b", direction="down", ends="a"))
    assert firing() == [("a", "confirmed"), ("other", "confirmed")]
    notifier.deliver(notice("b", "confirmed", direction="down", ends="a"))
    assert firing() == [("other", "confirmed")]
    (resolved,) = wait_for(lambda: heard(hook, "resolved"))
    assert resolved["labels"]["event_id"] == "a"


def test_any_labels_of_a_source_are_taken(notifier, port, firing, hook):
    labels = {"k8s.pod": "a", "k8s_pod": "b", "alertname": "c", "9": "d", "__x": "e", "job": ""}
    notifier.open(alertmanager(port))
    assert notifier.deliver(notice("a", kind="quality", check="spike", labels=labels)) == 0
    (alert,) = wait_for(lambda: heard(hook))
    assert (alert["labels"]["alertname"], alert["labels"]["check"]) == ("BadValue", "spike")
    assert {name: value for name, value in alert["labels"].items() if value in "bcde"} == {
        "k8s_pod": "b",
        "exported_alertname": "c",
        "exported_9": "d",
        "exported___x": "e",
    }
    assert alert["labels"]["exported_k8s_pod"] == "a"
