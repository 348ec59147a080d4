import base64
import hmac
import io
import logging
import math
import time

import pytest
from pydantic import SecretStr

from monitor.notify.receivers.webhook import signature_headers
from tests.monitor.notify.parts import PUBLIC_URL, notice, receiver
from tests.prometheus import free_port, wait_for


def test_the_body_is_the_event_with_its_monitor_labels_and_link(notifier, hook):
    notifier.open(receiver("webhook", url=hook.url, headers={"X-Team": "prices"}))
    sent = notice("a1", series='US "core"/é&x', labels={"team": "prices"})
    assert notifier.deliver(sent) == 0
    (request,) = hook.taken
    assert request.json == {
        **sent.record,
        "monitor": "us",
        "labels": {"team": "prices"},
        "url": f"{PUBLIC_URL}/series?name=US%20%22core%22%2F%C3%A9%26x&event=a1",
    }
    assert request.headers["Idempotency-Key"] == "a1:warning"
    assert request.headers["Content-Type"] == "application/json"
    assert request.headers["X-Team"] == "prices"
    assert "Webhook-Signature" not in request.headers


def test_numbers_that_json_cannot_spell_are_null(notifier, hook):
    notifier.open(receiver("webhook", url=hook.url))
    notifier.deliver(notice("a", before=math.nan, after=math.inf))
    assert b'"before": null, "after": null' in hook.taken[0].body


def test_the_signature_covers_key_time_and_body(notifier, hook):
    notifier.open(receiver("webhook", url=hook.url, secret="open sesame"))
    notifier.deliver(notice("a"))
    headers, body = hook.taken[0].headers, hook.taken[0].body
    signed = f"{headers['Webhook-Id']}.{headers['Webhook-Timestamp']}.".encode() + body
    expected = base64.b64encode(hmac.digest(b"open sesame", signed, "sha256")).decode()
    assert headers["Webhook-Signature"] == f"v1,{expected}"
    assert abs(int(headers["Webhook-Timestamp"]) - time.time()) < 60


def test_the_signature_is_that_of_the_standard_webhooks_example():
    secret = SecretStr("whsec_MfKQ9r8GKYqrTwjUPD8ILPZIo2LaLaSw")
    body = b'{"test": 2432232314}'
    headers = signature_headers(secret, "msg_p5jXN8AQM9LWM0D4loKWxJek", 1614265330, body)
    assert headers["Webhook-Signature"] == "v1,g0hM9SsE+OTPJTGt/tmIKtSyZlE3uFJELVlNIOLJ1OE="


def test_a_password_in_the_url_is_sent_as_basic_auth(notifier, hook):
    notifier.open(receiver("webhook", url=f"http://me:p%40ss@{hook.address}/"))
    notifier.deliver(notice("a"))
    assert (
        hook.taken[0].headers["Authorization"] == f"Basic {base64.b64encode(b'me:p@ss').decode()}"
    )


def test_a_redirect_is_a_failure_and_is_not_followed(notifier, hook, other_hook):
    hook.answer, hook.answer_headers = 307, {"Location": other_hook.url}
    notifier.open(receiver("webhook", url=hook.url))
    assert notifier.deliver(notice("a")) == 1
    assert "redirects are not followed" in notifier.health().last_error
    assert not other_hook.tried


@pytest.mark.parametrize("manner", ["silent", "trickle"])
def test_the_timeout_bounds_the_whole_exchange(notifier, hook, manner):
    hook.answer = hook.hang if manner == "silent" else manner
    notifier.open(receiver("webhook", url=hook.url, timeout="0.2s"))
    assert notifier.deliver(notice("a")) == 1
    assert notifier.health().last_error == "no answer within 0.2 s"


def test_retry_after_is_respected(notifier, hook):
    hook.answer, hook.answer_headers = 429, {"Retry-After": "600"}
    notifier.open(receiver("webhook", url=hook.url)).start()
    notifier.post(notice("a"))
    wait_for(lambda: notifier.health().failures)
    time.sleep(0.4)
    assert len(hook.tried) == 1


@pytest.fixture
def root_log(caplog):
    """All that a daemon would log at its most verbose. `caplog` also hears what is kept from it."""
    caplog.set_level(logging.DEBUG)
    handler = logging.StreamHandler(io.StringIO())
    logging.root.addHandler(handler)
    yield handler.stream
    logging.root.removeHandler(handler)


@pytest.mark.parametrize("answer", [200, 400, 401, 500, "closed port"])
def test_no_secret_reaches_a_log_or_the_database(notifier, hook, root_log, answer):
    hook.answer = answer
    address = f"127.0.0.1:{free_port()}" if answer == "closed port" else hook.address
    url = f"http://me:SECRET1@{address}/SECRET2?key=SECRET3"
    receivers = [
        receiver("webhook", url=url, secret="SECRET4", headers={"X-Key": "SECRET5"}),
        receiver("alertmanager", url=url),
        receiver("apprise", url=url.replace("http", "json")),
    ]
    notifier.open(*receivers)
    assert notifier.deliver(notice("a")) == (0 if answer == 200 else 3)
    assert "webhook" in root_log.getvalue()
    assert "SECRET" not in root_log.getvalue() + "".join(notifier.connection.iterdump()) + repr(
        receivers
    )


@pytest.mark.parametrize("match", [{"direction": "up"}, {"status": "warning"}])
def test_whoever_heard_of_a_shift_hears_of_its_end(notifier, hook, other_hook, match):
    notifier.open(
        receiver("webhook", url=hook.url, match=match),
        receiver("webhook", url=other_hook.url, match={"kind": "quality"}),
    )
    notifier.deliver(notice("a"), notice("a", "confirmed"))
    notifier.deliver(notice("b", "confirmed", direction="down", ends="a"))
    notifier.deliver(notice("c", "confirmed", direction="down", ends="unheard"))
    notifier.deliver(notice("d", "resolved", kind="quality", direction=None))
    assert (hook.keys[0], hook.keys[-1]) == ("a:warning", "b:confirmed")
    assert other_hook.keys == ["d:resolved"]


def test_a_single_run_does_not_retry_against_retry_after(notifier, hook):
    hook.answer, hook.answer_headers = 429, {"Retry-After": "600"}
    notifier.open(receiver("webhook", url=hook.url))
    assert (notifier.deliver(notice("a")), len(hook.tried)) == (1, 1)
