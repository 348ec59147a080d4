import base64
import ssl
import time

import pytest
import trustme
from aiosmtpd.smtp import AuthResult

from monitor.notify import dispatcher
from tests.monitor.notify.parts import PUBLIC_URL, notice, receiver
from tests.prometheus import wait_for

pytestmark = pytest.mark.filterwarnings("ignore:Session.login_data is deprecated")


@pytest.fixture
def certified(tmp_path, monkeypatch):
    """Makes a server's TLS context for a host name, from an authority that we trust."""
    authority = trustme.CA()
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "ca.pem"))

    def context_for(host):
        context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
        authority.issue_cert(host).configure_cert(context)
        return context

    return context_for


def text(message):
    return message.get_body().get_content()


def test_one_event_is_one_mail_and_its_sequel_joins_the_thread(notifier, box):
    notifier.open(box.receiver(to=["A B <a@example.org>", "b@example.org"]))
    notifier.deliver(notice("a1"))
    notifier.deliver(notice("a1", "confirmed"))
    first, second = box.messages
    assert first["Subject"] == "[regimewatch] Warning: cpi, level up since 2021-03"
    assert first["From"].addresses[0].display_name == "Régime, watch"
    assert box.envelopes[0].rcpt_tos == ["a@example.org", "b@example.org"]
    assert "cpi rose from 1.9 to 6.5" in text(first)
    assert f"{PUBLIC_URL}/series?name=cpi&event=a1" in text(first)
    assert second["References"] == first["Message-ID"] != second["Message-ID"]


@pytest.mark.parametrize(
    ("name", "shown"),
    [
        ("x\r\nBcc: other@example.org", "x Bcc: other@example.org"),
        ("x\u2028\x00\x1b\x85y", "x y"),
        ("=?utf-8?q?x=0ABcc:_other@example.org?=", None),
        ("Température à Zürich 東京 " * 2 + "°C", None),
        ("<b>{{x}}</b> " * 5 + "y", None),
    ],
)
def test_a_name_stays_text_in_the_headers(notifier, box, name, shown):
    notifier.open(box.receiver())
    assert notifier.deliver(notice("a", series=name)) == 0
    (message,) = box.messages
    assert message["Subject"] == f"[regimewatch] Warning: {shown or name}, level up since 2021-03"
    assert "Bcc" not in message
    assert box.envelopes[0].content.isascii()
    assert message.get_body().get_content_type() == "text/plain"


def test_a_burst_is_one_digest_for_people_and_a_body_each_for_a_webhook(notifier, box, hook):
    notifier.open(box.receiver(digest_wait="2s"), receiver("webhook", url=hook.url)).start()
    for number in range(30):
        notifier.post(notice(f"e{number}", series=f"s{number}"))
        time.sleep(0.005)
    notifier.post(notice("e7", "confirmed", series="s7"))
    hook.wait_for(31)
    wait_for(lambda: notifier.health("email").sent == 31)
    (message,) = box.messages
    subject = "[regimewatch] 30 events (1 confirmed, 29 warnings): s7, s0, s1 and 27 more"
    assert message["Subject"] == subject
    assert all(text(message).count(f": s{number} rose") == 1 for number in range(30))


def test_a_steady_trickle_does_not_put_the_digest_off_for_ever(notifier, box):
    notifier.open(box.receiver(digest_wait="0.1s")).start()
    for number in range(1000):
        notifier.post(notice(f"e{number}"))
        time.sleep(0.02)
        if box.envelopes:
            break
    assert box.envelopes


def test_charts_are_limited_and_one_that_fails_is_left_out(notifier, box, monkeypatch, caplog):
    def chart(database, notice):
        return b"png" * (1 // (notice.series != "bad"))

    monkeypatch.setattr(dispatcher, "event_chart", chart)
    notifier.open(box.receiver(charts=3))
    notifier.deliver(*(notice(str(n), series=s) for n, s in enumerate(['../a"b', "bad", "é", "d"])))
    names = [part.get_filename() for part in box.messages[0].iter_attachments()]
    assert names == ["a_b.png", "chart.png"]
    assert "goes without its chart" in caplog.text


def test_a_mail_that_is_refused_for_its_chart_goes_without(notifier, box, monkeypatch):
    monkeypatch.setattr(dispatcher, "event_chart", lambda database, notice: b"png")
    box.unwanted = b"image/png"
    notifier.open(box.receiver())
    assert notifier.deliver(notice("a")) == 0
    assert not box.messages[0].is_multipart()


def test_later_news_is_not_merged_into_a_digest_that_is_refused(notifier, box):
    box.unwanted = b"lottery"
    notifier.open(box.receiver(digest_wait="0")).start()
    notifier.post(notice("a"), notice("b", series="lottery"))
    wait_for(lambda: notifier.health().failures >= 3)
    notifier.post(notice("c", series="wages"))
    wait_for(lambda: notifier.health().sent == 1)
    box.unwanted = None
    wait_for(lambda: notifier.health().sent == 3)
    assert "wages" in box.messages[0]["Subject"]


def test_a_retry_has_the_same_message_id(notifier, box):
    box.refusals["data"] = "451 Try later"
    notifier.open(box.receiver())
    assert notifier.deliver(notice("a")) == 1
    assert notifier.health().last_error == "the server refused the message: 451 Try later"
    box.refusals.clear()
    assert notifier.deliver() == 0
    assert len({message["Message-ID"] for message in box.messages}) == 1


@pytest.mark.parametrize(
    ("refusals", "waiting", "reached"),
    [
        ({"b@x.org": "550 No such user"}, 0, [["a@x.org"]]),
        ({"b@x.org": "450 Greylisted"}, 1, []),
        ({"a@x.org": "550 No", "b@x.org": "550 No"}, 1, []),
    ],
)
def test_refused_recipients(notifier, box, caplog, refusals, waiting, reached):
    box.refusals = refusals
    notifier.open(box.receiver(to=["a@x.org", "b@x.org"]))
    assert notifier.deliver(notice("a")) == waiting
    assert [envelope.rcpt_tos for envelope in box.envelopes] == reached
    assert next(iter(refusals)) in caplog.text


@pytest.mark.parametrize(
    ("security", "password"), [("starttls", "SECRET"), ("tls", "SECRET"), ("starttls", "SECRETé")]
)
@pytest.mark.filterwarnings("ignore:Requiring AUTH while not requiring TLS")
def test_signing_in_over_tls(notifier, serve_mail, certified, security, password):
    def authenticator(server, session, envelope, mechanism, given):
        return AuthResult(success=given == (b"me", password.encode()), handled=False)

    box = serve_mail(
        authenticator=authenticator,
        auth_required=True,
        auth_require_tls=security == "starttls",
        **{"tls_context" if security == "starttls" else "ssl_context": certified("127.0.0.1")},
    )
    notifier.open(box.receiver(security=security, username="me", password=f"{password}?"))
    assert notifier.deliver(notice("a")) == 1
    assert notifier.health().last_error.startswith("the server refused the login: 535 5.7.8 ")
    assert (
        notifier.open(box.receiver(security=security, username="me", password=password)).drain()
        == 0
    )
    assert "SECRET" not in "".join(notifier.connection.iterdump())


@pytest.mark.parametrize(("host", "cause"), [(None, "STARTTLS"), ("other.test", "certificate")])
def test_nothing_is_sent_without_the_tls_that_was_asked_for(
    notifier, serve_mail, certified, host, cause
):
    box = serve_mail(tls_context=host and certified(host))
    notifier.open(box.receiver(security="starttls"))
    assert notifier.deliver(notice("a")) == 1
    assert cause in notifier.health().last_error
    assert not box.envelopes


def test_a_server_that_never_greets_times_out(notifier, box, hook):
    notifier.open(box.receiver(port=hook.server_port, timeout="0.1s"))
    assert notifier.deliver(notice("a")) == 1
    assert notifier.health().last_error == "no answer within 0.1 s"


def test_a_refused_login_gives_the_servers_reason_without_the_password(notifier, serve_mail):
    def authenticator(server, session, envelope, mechanism, given):
        sent = base64.b64encode(b"\0" + b"\0".join(given)).decode()
        reason = f"535 5.7.139 basic authentication is disabled: {sent}"
        return AuthResult(success=False, handled=False, message=reason)

    box = serve_mail(authenticator=authenticator, auth_require_tls=False)
    notifier.open(box.receiver(username="me", password="SECRET12"))
    assert notifier.deliver(notice("a")) == 1
    assert notifier.health().last_error.endswith("5.7.139 basic authentication is disabled: ***")


def test_an_end_joins_its_shifts_thread_and_a_bad_value_is_named(notifier, box):
    notifier.open(box.receiver())
    notifier.deliver(notice("a", "confirmed"))
    notifier.deliver(notice("b", "confirmed", direction="down", ends="a", onset="2022-07"))
    notifier.deliver(notice("c", kind="quality", check="spike", direction=None))
    shift, end, bad = box.messages
    assert shift["Message-ID"] in end["References"]
    assert end["Subject"] == "[regimewatch] Ended: cpi, level back down since 2022-07"
    assert bad["Subject"] == "[regimewatch] Bad value: cpi, a spike at 2021-03"
