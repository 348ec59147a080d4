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


def test_an_event_fires_moves_on_and_resolves(office, port, firing, hook):
    office.open(alertmanager(port))
    office.deliver(notice("a", series='é "x"\n', labels={"team": "prices", "status": "mine"}))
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
    }
    assert alert["annotations"]["after"] == "6.5"
    assert alert["generatorURL"].startswith(f"{PUBLIC_URL}/series?name=")
    office.deliver(notice("a", "confirmed", kind="trend"))
    assert firing() == [("a", "confirmed")]
    office.deliver(notice("a", "retracted"))
    assert firing() == []
    wait_for(lambda: heard(hook, "resolved"))


def test_an_alert_ends_even_if_its_ending_is_routed_elsewhere(office, port, firing):
    office.open(alertmanager(port, match={"status": "warning"})).start()
    office.post(notice("a", kind="feed", direction=None, monitor="", before=None, after=None))
    wait_for(firing)
    office.post(notice("a", "resolved", kind="feed"))
    wait_for(lambda: not firing())


def test_an_acknowledgement_ends_the_alert_but_not_its_sequel(office, port, firing):
    office.open(alertmanager(port)).start()
    office.post(notice("a"), notice("b"))
    wait_for(firing)
    quiet.acknowledge(office.connection, [("a", "warning")], "", office.clock())
    wait_for(lambda: firing() == [("b", "warning")])
    office.post(notice("a", "confirmed"))
    wait_for(lambda: firing() == [("a", "confirmed"), ("b", "warning")])


def test_alerts_return_after_its_restart_and_ours(office, tmp_path, port, hook):
    target = alertmanager(port, resend_every="0.2s")
    with running_alertmanager(tmp_path, port, hook) as alerts:
        office.open(target).start()
        office.post(notice("a"))
        (first,) = wait_for(alerts)
        assert seconds_left(first) == pytest.approx(DAY, abs=HOUR)
    office.open(target).start()
    wait_for(lambda: office.health().failing_since)
    with running_alertmanager(tmp_path, port, hook) as alerts:
        (again,) = wait_for(alerts)
    assert (again["labels"], again["startsAt"]) == (first["labels"], first["startsAt"])
    assert office.health().sent == 1


def test_what_waited_longer_than_the_hold_still_fires(office, port, firing):
    office.open(alertmanager(port))
    office.clock.offset = -3 * DAY
    office.post(notice("a"), notice("b"), notice("b", "retracted"))
    office.clock.offset = 0
    office.deliver()
    assert firing() == [("a", "warning")]


@pytest.mark.parametrize("jump", [-30 * DAY, 30 * DAY])
def test_alerts_fire_and_end_when_our_clock_is_wrong(office, port, firing, jump):
    office.open(alertmanager(port))
    office.clock.offset = jump
    office.deliver(notice("a"))
    assert firing() == [("a", "warning")]
    office.deliver(notice("a", "retracted"))
    wait_for(lambda: not firing(), timeout=10)


def test_a_shift_ends_after_the_hold_and_an_outage_stands(office, hook):
    def posted():
        hook.taken.clear()
        office.deliver()
        return {a["labels"]["event_id"]: seconds_left(a) for a in hook.taken[-1].json}

    office.open(receiver("alertmanager", url=f"{hook.url}/api/v2/alerts", hold="2h"))
    office.deliver(notice("shift"), notice("outage", kind="stale"))
    assert hook.taken[0].path == "/hook/api/v2/alerts"
    office.clock.offset += 2 * HOUR + 1
    left = posted()
    assert left["shift"] <= 0 < HOUR < left["outage"]
    office.clock.offset += 200
    assert set(posted()) == {"shift", "outage"}
    office.clock.offset += 200
    assert set(posted()) == {"outage"}


def test_a_rejected_alert_does_not_stop_the_others_being_restated(office, hook):
    hook.answer = lambda request: 400 if b'"bad"' in request.body else 200
    office.open(receiver("alertmanager", url=hook.url, resend_every="0.1s")).start()
    office.post(notice("good"))
    hook.wait_for(1)
    office.post(notice("bad"))
    wait_for(lambda: office.health().failures >= 3)
    hook.wait_for(len(hook.taken) + 2)


def test_its_recovery_is_noticed_though_no_alert_is_left(office, hook):
    office.open(receiver("alertmanager", url=hook.url))
    office.deliver(notice("a"), notice("a", "retracted"))
    hook.answer = 503
    office.deliver()
    assert office.health().failing_since
    hook.answer = 200
    office.clock.offset += DAY
    office.deliver()
    assert office.health().failing_since is None
