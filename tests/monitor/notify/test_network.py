"""Feeds and every kind of receiver meet certificates, proxies and Retry-After alike."""

import ssl
import time
from email.utils import formatdate

import pytest
import trustme

from feeds.errors import FeedError
from feeds.net.tls import tls_context
from monitor.notify.receivers.base import Context, DeliveryError, sending
from tests.feeds.sources.conftest import Polled
from tests.monitor.notify.parts import Hook, notice, receiver

KINDS = ["webhook", "apprise"]


def send(kind, url):
    target = receiver(kind, url=url.replace("http", "json") if kind == "apprise" else url)
    with sending(target):
        target.send([notice("a")], Context(time.time()))


@pytest.fixture
def authority(tmp_path, monkeypatch):
    for name in ("SSL_CERT_FILE", "REQUESTS_CA_BUNDLE", "CURL_CA_BUNDLE"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("no_proxy", "127.0.0.0/8")
    authority = trustme.CA()
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    return authority


def test_all_trust_the_systems_authorities_and_the_users_own(authority, tmp_path, monkeypatch):
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    authority.issue_cert("127.0.0.1").configure_cert(context)
    system = tls_context().get_ca_certs()
    with Hook(context) as hook:
        url, untrusted = f"https://{hook.address}/", "certificate is not trusted.*SSL_CERT_FILE"
        for kind in KINDS:
            with pytest.raises(DeliveryError, match=untrusted):
                send(kind, url)
        with pytest.raises(FeedError, match=f"{untrusted}$"):
            Polled("http", url=url)()
        monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "ca.pem"))
        for kind in KINDS:
            send(kind, url)
        with pytest.raises(FeedError, match="HTTP 501"):  # The hook serves no GET.
            Polled("http", url=url)()
        assert len(hook.taken) == len(KINDS)
    assert len(tls_context().get_ca_certs()) == len(system) + 1 > 1


@pytest.mark.parametrize("kind", KINDS)
def test_a_certificate_file_that_is_missing_is_named(kind, hook, authority, monkeypatch):
    monkeypatch.setenv("SSL_CERT_FILE", "/no/such.pem")
    with pytest.raises(DeliveryError, match=r"cannot load SSL_CERT_FILE \(/no/such.pem\)"):
        send(kind, f"https://{hook.address}/")


@pytest.mark.parametrize("kind", KINDS)
def test_a_proxy_is_named_when_it_refuses_and_passed_by_for_a_range(
    kind, hook, other_hook, monkeypatch
):
    other_hook.answer = 407
    monkeypatch.setenv("http_proxy", other_hook.address)
    monkeypatch.setenv("no_proxy", "fd00::/8")
    with pytest.raises(DeliveryError, match="the proxy refused the request"):
        send(kind, hook.url)
    monkeypatch.setenv("no_proxy", "fd00::/8,127.0.0.0/8")
    send(kind, hook.url)
    assert len(hook.taken) == len(other_hook.tried) == 1


@pytest.mark.parametrize("kind", KINDS)
def test_retry_after_may_be_a_date(kind, hook):
    hook.answer = 503
    hook.answer_headers = {"Retry-After": formatdate(time.time() + 600, usegmt=True)}
    with pytest.raises(DeliveryError) as caught:
        send(kind, hook.url)
    assert caught.value.retry_after == pytest.approx(600, abs=60)
