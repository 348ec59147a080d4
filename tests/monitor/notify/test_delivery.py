import logging
import sqlite3
import threading
import time

import pytest

from monitor.notify import worker
from monitor.notify.receivers.webhook import Webhook
from monitor.store import mutes as quiet
from monitor.store import outbox
from monitor.store.database import transaction
from tests.monitor.notify.parts import DAY, HOUR, notice, receiver
from tests.prometheus import wait_for


def test_each_status_is_sent_once_across_restarts(notifier, hook):
    webhook = receiver("webhook", url=hook.url)
    notifier.open(webhook)
    notifier.deliver(notice("a"), notice("a"))
    notifier.open(webhook)
    notifier.deliver(notice("a", onset="2021-02"), notice("a", "confirmed"))
    assert hook.keys == ["a:warning", "a:confirmed"]
    assert notifier.health().sent == 2


def test_a_rolled_back_transaction_sends_nothing(notifier, hook):
    dispatcher = notifier.open(receiver("webhook", url=hook.url))
    with pytest.raises(ZeroDivisionError), transaction(notifier.connection):
        dispatcher.enqueue(notifier.connection, [notice("a")])
        raise ZeroDivisionError
    notifier.deliver(notice("b"))
    assert hook.keys == ["b:warning"]


def test_a_backlog_outlasts_a_restart_and_keeps_its_order_and_bodies(notifier, hook):
    webhook, hook.answer = receiver("webhook", url=hook.url), 503
    notifier.open(webhook)
    assert notifier.deliver(notice("z"), notice("a"), notice("z", "retracted")) == 3
    hook.answer = 200
    assert notifier.open(webhook).drain() == 0
    assert hook.keys == ["z:warning", "a:warning", "z:retracted"]
    assert {request.body for request in hook.tried[:-2]} == {hook.taken[0].body}


def test_a_receiver_added_later_gets_no_history(notifier, hook, other_hook):
    first = receiver("webhook", url=hook.url)
    notifier.open(first)
    notifier.deliver(notice("old"))
    notifier.open(first, receiver("webhook", url=other_hook.url))
    notifier.deliver(notice("old"), notice("new"))
    assert other_hook.keys == ["new:warning"]


@pytest.mark.parametrize("fault", ["hangs", 400, 403, 500])
def test_a_bad_receiver_holds_up_no_other_and_loses_nothing(notifier, hook, other_hook, fault):
    hook.answer = hook.hang if fault == "hangs" else fault
    bad = receiver("webhook", name="bad", url=hook.url, timeout="1h")
    notifier.open(bad, receiver("webhook", name="good", url=other_hook.url)).start()
    for number in range(3):
        notifier.post(notice(f"e{number}"))
        other_hook.wait_for(number + 1)
    wait_for(lambda: hook.tried)
    assert notifier.health("bad").pending == 3
    hook.answer = 200
    hook.released.set()
    hook.wait_for(3)
    assert sorted(hook.keys) == other_hook.keys


def test_a_rejected_message_is_kept_while_other_events_pass_it(notifier, hook):
    hook.answer = lambda request: 413 if request.headers["Idempotency-Key"] == "a:warning" else 200
    notifier.open(receiver("webhook", url=hook.url)).start()
    notifier.post(notice("a"), notice("a", "confirmed"), notice("b"))
    wait_for(lambda: "for event a" in (notifier.health().last_error or ""))
    assert hook.keys == ["b:warning"]
    hook.answer = 200
    hook.wait_for(3)
    assert hook.keys == ["b:warning", "a:warning", "a:confirmed"]


def test_a_new_event_does_not_wait_for_a_rejected_one_to_be_retried(notifier, hook, monkeypatch):
    hook.answer = lambda request: 422 if request.json["id"] == "a" else 200
    notifier.open(receiver("webhook", url=hook.url)).start()
    notifier.post(notice("a"))
    wait_for(lambda: notifier.health().failures >= 3)
    monkeypatch.setattr(worker, "FIRST_RETRY_SECONDS", HOUR)
    monkeypatch.setattr(worker, "LONGEST_RETRY_SECONDS", HOUR)
    time.sleep(0.2)
    notifier.post(notice("b"))
    assert hook.wait_for(1)[0].json["id"] == "b"


def test_a_receiver_that_is_down_for_a_day(notifier, hook, caplog):
    caplog.set_level(logging.INFO)
    hook.answer = 502
    notifier.open(receiver("webhook", url=hook.url)).start()
    began = notifier.clock()
    for quarter in range(4):
        notifier.post(notice(f"e{quarter}"))
        failures = notifier.health().failures
        wait_for(lambda failures=failures: notifier.health().failures > failures + 2)
        notifier.clock.offset += DAY / 4
    wait_for(lambda: "; 4 kept in its queue" in caplog.text)
    health = notifier.health()
    assert (health.pending, health.sent, health.last_error) == (4, 0, "HTTP 502 Bad Gateway")
    assert began <= health.oldest_pending <= health.failing_since < began + HOUR
    assert 4 <= caplog.text.count("receiver webhook has been failing since") <= 5
    hook.answer = 200
    wait_for(lambda: "receiver webhook works again" in caplog.text)
    assert hook.keys == [f"e{quarter}:warning" for quarter in range(4)]
    assert (notifier.health().pending, notifier.health().failing_since) == (0, None)


@pytest.mark.parametrize("jump", [-365 * DAY, 365 * DAY])
def test_a_jump_of_the_clock_neither_stalls_nor_reorders(notifier, hook, jump):
    hook.answer = 503
    notifier.open(receiver("webhook", url=hook.url)).start()
    notifier.post(notice("before"))
    wait_for(lambda: notifier.health().failures)
    notifier.clock.offset = jump
    notifier.post(notice("after"))
    hook.answer = 200
    hook.wait_for(2)
    assert hook.keys == ["before:warning", "after:warning"]


def test_a_full_disk_does_not_make_it_send_again_and_again(notifier, hook, monkeypatch, caplog):
    def full(*arguments):
        attempts.append(arguments)
        raise sqlite3.OperationalError("database or disk is full")

    attempts = []
    notifier.open(receiver("webhook", url=hook.url)).start()
    with monkeypatch.context() as patch:
        patch.setattr(outbox.Queue, "succeeded", full)
        notifier.post(notice("a"), notice("b"))
        wait_for(lambda: len(attempts) > 3)
    hook.wait_for(2)
    assert hook.keys == ["a:warning", "b:warning"]
    assert caplog.text.count("disk is full") == len(notifier.storage_errors) == 1


def test_a_fault_in_a_receiver_is_a_failure_like_any_other(notifier, hook, monkeypatch):
    def faulty(self, notices, context):
        raise KeyError(f"{self.url.get_secret_value()}\n")

    monkeypatch.setattr(Webhook, "send", faulty)
    notifier.open(receiver("webhook", url=hook.url))
    assert notifier.deliver(notice("a")) == 1
    assert notifier.health().last_error == r"unexpected KeyError: '***\n'"


def test_a_reload_retries_at_once_with_the_new_settings(notifier, hook, monkeypatch):
    monkeypatch.setattr(worker, "FIRST_RETRY_SECONDS", HOUR)
    monkeypatch.setattr(worker, "LONGEST_RETRY_SECONDS", HOUR)
    hook.answer = lambda request: 200 if request.headers["Token"] == "new" else 401
    dispatcher = notifier.open(receiver("webhook", url=hook.url, headers={"Token": "old"}))
    dispatcher.start()
    notifier.post(notice("a"))
    wait_for(lambda: notifier.health().failures)
    dispatcher.configure([receiver("webhook", url=hook.url, headers={"Token": "new"})])
    hook.wait_for(1)


def test_reloads_amid_a_backlog_repeat_nothing_and_leave_no_thread(notifier, hook):
    webhook = receiver("webhook", url=hook.url)
    dispatcher = notifier.open(webhook)
    notifier.post(*(notice(f"e{number}") for number in range(40)))
    dispatcher.start()
    for number in range(30):
        dispatcher.configure([webhook] if number % 3 else [])
        time.sleep(0.005)
    hook.wait_for(40)
    dispatcher.stop()
    assert hook.keys == [f"e{number}:warning" for number in range(40)]
    wait_for(lambda: not any(t.name.startswith("notify") for t in threading.enumerate()))


def test_a_mute_holds_back_one_monitor_until_it_ends(notifier, hook):
    notifier.open(receiver("webhook", url=hook.url))
    quiet.mute(notifier.connection, ["us"], notifier.clock() + HOUR, "")
    assert notifier.deliver(notice("a"), notice("b", monitor="uk"), notice("a", "confirmed")) == 0
    assert hook.keys == ["b:warning"]
    assert notifier.health().oldest_pending is None
    notifier.clock.offset += HOUR + 1
    notifier.deliver()
    assert hook.keys == ["b:warning", "a:warning", "a:confirmed"]


def test_a_mute_stops_a_backlog_that_is_being_sent(notifier, hook):
    def mute(request):
        quiet.mute(notifier.connection, ["us"], notifier.clock() + HOUR, "")
        return 200

    hook.answer = mute
    notifier.open(receiver("webhook", url=hook.url))
    notifier.deliver(notice("a"), notice("b"))
    assert hook.keys == ["a:warning"]


@pytest.mark.parametrize(
    ("match", "expected"),
    [
        ({}, "abcd"),
        ({"status": "confirmed"}, "b"),
        ({"kind": ["feed", "volatility"]}, "cd"),
        ({"monitor": "u?"}, "abc"),
        ({"monitor": "*"}, "abc"),
        ({"labels": {"team": "prices"}}, "ab"),
        ({"labels": {"team": ["w*", "other"]}}, "c"),
        ({"labels": {"team": "*"}, "status": "warning", "monitor": "us"}, "a"),
        ({"labels": {"absent": "*"}}, ""),
    ],
)
def test_routing(notifier, hook, match, expected):
    notifier.open(receiver("webhook", url=hook.url, match=match))
    notifier.deliver(
        notice("a", labels={"team": "prices"}),
        notice("b", "confirmed", labels={"team": "prices"}),
        notice("c", monitor="uk", kind="volatility", labels={"team": "weather"}),
        notice("d", monitor="", kind="feed"),
    )
    assert "".join(request.json["id"] for request in hook.taken) == expected


def test_whoever_heard_a_warning_hears_its_sequel(notifier, hook):
    match = {"labels": {"team": "prices"}, "kind": "trend", "status": ["warning", "confirmed"]}
    notifier.open(receiver("webhook", url=hook.url, match=match))
    notifier.deliver(notice("a", kind="trend", labels={"team": "prices"}))
    notifier.deliver(notice("b", "confirmed"), notice("a", "confirmed"), notice("a", "retracted"))
    assert hook.keys == ["a:warning", "a:confirmed"]
