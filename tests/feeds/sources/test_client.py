import base64
import gzip
import itertools
import logging
import socket
import threading
import time
import traceback
from email.utils import formatdate
from urllib.parse import quote

import pytest

from feeds.errors import FeedError
from feeds.net import transport
from feeds.net.proxies import proxy_for
from feeds.redact import redact, url_secrets, url_tokens
from feeds.sources.base import shutdown
from feeds.sources.client import Client
from feeds.sources.pacing import Pacer, Rate
from tests.feeds.sources.conftest import KEY, Answer, Polled, Raw, table

CSV = "date,cpi\n2024-01-01,1.5\n2024-02-01,2.5\n2024-03-01,315.6\n"
VALUES = {"2024-01": 1.5, "2024-02": 2.5, "2024-03": 315.6}
HEAD = b"HTTP/1.1 200 OK\r\nConnection: close\r\n"


def dripping(start):
    yield start
    for _ in range(500):
        time.sleep(0.02)
        yield b"x"


def test_an_unchanged_file_is_not_downloaded_again(server):
    stamp = "Mon, 01 Jan 2024 00:00:00 GMT"
    server.serve(Answer(CSV, headers={"ETag": '"a"', "Last-Modified": stamp}), Answer(status=304))
    poll = Polled("http", url=server.url)
    assert table(poll()["cpi"]) == VALUES
    assert poll() == poll() == {}
    assert server.requests[2].headers["if-none-match"] == '"a"'
    assert server.requests[2].headers["if-modified-since"] == stamp


def test_a_date_within_the_second_of_the_reply_is_not_trusted(server):
    now = formatdate(usegmt=True)
    server.serve(Answer(CSV, headers={"Date": now, "Last-Modified": now}))
    poll = Polled("http", url=server.url)
    poll(), poll()
    assert "if-modified-since" not in server.requests[1].headers


def test_without_validators_the_same_content_is_not_read_again(server):
    server.serve(CSV, CSV, CSV + "2024-04-01,4\n")
    poll = Polled("http", url=server.url)
    assert [len(poll().get("cpi", ())) for _ in range(3)] == [3, 0, 4]


def test_json_is_read_through_paths(server):
    days = [{"on": f"2024-0{month}-01", "v": {"x": month, "y": 0}} for month in (1, 2, 3)]
    server.serve({"out": days})
    found = Polled("http", url=server.url, time_path="out[*].on", value_path="out[*].v.x")()
    assert [table(one) for one in found.values()] == [{"2024-01": 1, "2024-02": 2, "2024-03": 3}]


def test_a_zip_is_read_as_the_file_would_be(server, real_data):
    server.serve(real_data / "series/fx/eurofxref-hist.zip")
    assert table(Polled("http", url=server.url)()["USD"])["1999-01-04"] == 1.1789


@pytest.mark.parametrize(
    "fault",
    [
        Answer("busy", 503),
        Answer("slow down", 429),
        Raw([]),
        Raw([HEAD, b"Content-Length: 999\r\n\r\n", CSV[:-3].encode()]),
        Raw([HEAD, b"\r\n", CSV[:-3].encode()]),
        Raw([HEAD, b"Content-Encoding: gzip\r\n\r\n", gzip.compress(CSV.encode())[:-9]]),
    ],
    ids=["503", "429", "hang-up", "short", "short-without-length", "short-gzip"],
)
def test_a_passing_fault_is_retried_and_a_cut_number_never_read(server, fault):
    server.serve(fault, Answer(gzip.compress(CSV.encode()), headers={"Content-Encoding": "gzip"}))
    assert table(Polled("http", url=server.url)()["cpi"]) == VALUES


def test_an_odd_ending_is_believed_when_it_comes_twice(server):
    server.serve(Raw([HEAD, b"\r\n", CSV.strip().encode()]))
    assert table(Polled("http", url=server.url, retries=0)()["cpi"]) == VALUES


@pytest.mark.parametrize(
    ("answer", "message", "requests"),
    [
        (Answer("down", 500), r"HTTP 500: down \(tried 4 times\)", 4),
        (Answer({"message": "no such set"}, 404), "HTTP 404: no such set", 1),
        (Answer(status=403), "HTTP 403: Forbidden", 1),
        (Answer(status=304), "HTTP 304", 1),
        (Answer(CSV, 206), "HTTP 206", 1),
        (Answer(" \n"), "the reply is empty", 1),
        (Answer("<!DOCTYPE html><title>Log in</title>"), "web page came in place.*Log in", 1),
        (Answer(status=302, headers={"Location": "/again"}), "more than 5 redirects", 6),
    ],
)
def test_a_failure_says_what_the_server_said(server, answer, message, requests):
    server.serve(answer)
    with pytest.raises(FeedError, match=f"^{server.url}/cpi.csv: .*{message}"):
        Polled("http", url=f"{server.url}/cpi.csv")()
    assert len(server.requests) == requests


def test_a_refused_connection_is_one_plain_message():
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        with pytest.raises(FeedError, match="cannot connect"):
            Polled("http", url=f"http://127.0.0.1:{closed.getsockname()[1]}")()


@pytest.mark.parametrize("start", [HEAD + b"X-Slow: ", HEAD + b"\r\n"], ids=["head", "body"])
def test_the_time_out_covers_a_reply_that_drips(server, start):
    server.serve(Raw(dripping(start)))
    with pytest.raises(FeedError, match=r"no whole reply within 0\.3 s"):
        Polled("http", url=server.url, timeout=0.3, retries=0)()


def test_shutdown_ends_a_download(server):
    server.serve(Raw(dripping(HEAD + b"\r\n")))
    threading.Timer(0.1, shutdown.set).start()
    with pytest.raises(FeedError, match="stopped by shutdown"):
        Polled("http", url=server.url)()


@pytest.mark.parametrize(
    "answer",
    [
        Raw([HEAD, b"Content-Length: 99999999999\r\n\r\n"]),
        Raw(itertools.chain([HEAD, b"\r\n"], itertools.repeat(b"1\n" * 9999, 200))),
        Answer(gzip.compress(bytes(3 << 20)), headers={"Content-Encoding": "gzip"}),
    ],
    ids=["declared", "streamed", "packed"],
)
def test_a_reply_over_the_size_limit_is_refused(server, monkeypatch, answer):
    monkeypatch.setattr(transport, "MAX_FILE_BYTES", 1 << 20)
    server.serve(answer)
    with pytest.raises(FeedError, match="larger than the limit of 1 MiB"):
        Polled("http", url=server.url)()


def test_retry_after_is_waited_for(server):
    server.serve(Answer(status=429, headers={"Retry-After": "0.3"}), CSV)
    started = time.monotonic()
    assert Polled("http", url=server.url)()
    assert time.monotonic() - started >= 0.3


@pytest.mark.parametrize("pause", ["3600", formatdate(time.time() + 7200)], ids=["seconds", "date"])
def test_a_long_retry_after_holds_later_polls_too(server, pause):
    server.serve(Answer(status=503, headers={"Retry-After": pause}), CSV)
    for message in (r"asked to wait \d+ minutes", r"no request for \d+ more minutes"):
        with pytest.raises(FeedError, match=message):
            Polled("http", url=server.url)()
    assert len(server.requests) == 1


def test_clients_share_a_servers_rate_limit(server):
    server.serve({})
    started = time.monotonic()
    for _ in range(3):
        with Client(rates=[Rate(2, 0.3)]) as client:
            client.json(server.url)
    assert time.monotonic() - started >= 0.3


def test_a_request_counts_by_its_cost():
    pacer, rates = Pacer(), [Rate(600, 60)]
    assert pacer.reserve(rates, 227) == pacer.reserve(rates, 227) == 0
    assert 0 < pacer.reserve(rates, 227) <= 60
    assert pacer.reserve(rates, 100) == 0
    assert Pacer().reserve(rates, 900) == 0


@pytest.mark.parametrize("status", [200, 401, 500])
def test_no_key_shows_in_an_error_or_a_log(server, caplog, status):
    secrets = [KEY, "hunter2-pass", "t0ken-in-header", "0123456789abcdef01234567"]
    url = f"{server.url}/{secrets[3]}/a.csv?api_key={quote(KEY, safe='')}"
    echo = {"X-Echo": " ".join(secrets)}
    server.serve(Answer("x" * 290 + " ".join(secrets), status, echo))
    poll = Polled(
        "http",
        url=url.replace("://", f"://me:{secrets[1]}@"),
        headers={"X-Token": f"Bearer {secrets[2]}"},
    )
    with caplog.at_level(logging.DEBUG), pytest.raises(FeedError) as caught:
        poll()
    assert server.requests[0].query["api_key"] == KEY
    assert server.requests[0].headers["authorization"].startswith("Basic ")
    assert "HTTP Request" in caplog.text
    shown = caplog.text + "".join(traceback.format_exception(caught.value)) + repr(poll.feed)
    assert not [secret for secret in secrets if secret[:7] in shown or quote(secret, "") in shown]
    assert caught.value.__context__ is None


def test_headers_and_passwords_stay_with_the_first_host(server, other_server):
    server.serve(
        Answer(status=302, headers={"Location": f"{server.url}/moved"}),
        Answer(status=302, headers={"Location": f"{other_server.url}/file"}),
    )
    other_server.serve(CSV)
    url = server.url.replace("://", "://me:hunter2@")
    assert Polled("http", url=url, headers={"X-Api-Key": KEY})()
    assert {"x-api-key", "authorization"} <= set(server.requests[1].headers)
    assert not {"x-api-key", "authorization"} & set(other_server.requests[0].headers)


@pytest.mark.parametrize(
    ("kind", "query"), [("fred", f"?api_key={quote(KEY, safe='')}"), ("bls", "")]
)
def test_a_redirect_that_would_carry_the_key_is_refused(server, other_server, service, kind, query):
    server.serve(Answer(status=307, headers={"Location": f"{other_server.url}/{query}"}))
    with pytest.raises(FeedError, match="would give the key to"):
        service(kind, series="CPI", key=KEY)()
    assert other_server.requests == []


def test_a_documents_id_may_go_on_to_a_download_server(server, other_server):
    document = "/1BxiMVs0XRA5nFMdKvBdBZjg?id=9ZjgmUUqptlbs74OgvE2upms"
    server.serve(Answer(status=307, headers={"Location": other_server.url + document}))
    other_server.serve(CSV)
    assert Polled("http", url=server.url + document)()


def test_a_proxy_from_the_environment_is_used(server, other_server, monkeypatch):
    monkeypatch.setenv("no_proxy", "")
    monkeypatch.setenv("http_proxy", other_server.url)
    other_server.serve(CSV)
    assert Polled("http", url=f"{server.url}/a.csv")()
    assert (len(other_server.requests), server.requests) == (1, [])
    monkeypatch.setenv("http_proxy", "ftp://me:hunter2@127.0.0.1")
    with pytest.raises(FeedError, match=r"is no http:// address$"):
        Polled("http", url=server.url)()


def test_only_what_looks_secret_is_hidden():
    url = "https://example.org/data/eurofxref-hist-2024-01.zip?format=csv&id=CPI&token=abcd&auth=1"
    assert url_secrets(url) + url_tokens(url) == ["abcd"]
    assert redact('a%2fb+c "a/b c"', ["a/b c", ""]) == '*** "***"'


@pytest.mark.parametrize("given", ["url", "header"])
def test_a_reply_that_repeats_the_authorization_shows_no_password(server, given):
    token = base64.b64encode(b"me:hunter2?>").decode()
    server.serve(lambda r: Answer(f"{r.headers['authorization']} is hunter2?>", 401))
    settings = {
        "url": {"url": server.url.replace("://", "://me:hunter2%3F%3E@")},
        "header": {"url": server.url, "headers": {"Authorization": f"Basic {token}"}},
    }
    with pytest.raises(FeedError, match=r"HTTP 401: (Basic )?\*\*\* is \*\*\*$"):
        Polled("http", **settings[given])()


@pytest.mark.parametrize(("period", "minutes"), [("Hourly", 60), ("Daily", 1440)])
def test_a_spent_quota_is_waited_out_without_retry_after(server, service, period, minutes):
    server.serve(Answer({"error": True, "reason": f"{period} API request limit exceeded."}, 429))
    with pytest.raises(FeedError, match=f"asked to wait {minutes} minutes"):
        service("open_meteo", places={"a": [0, 0], "b": [1, 1]}, start=2024)()
    assert len(server.requests) == 1


@pytest.mark.parametrize("scheme", ["http", "https"])
def test_a_proxys_refusal_is_reported_once(server, other_server, monkeypatch, scheme):
    monkeypatch.setenv("no_proxy", "")
    monkeypatch.setenv(f"{scheme}_proxy", other_server.url)
    other_server.serve(Answer(status=407))
    with pytest.raises(FeedError, match=r"the proxy refused the request \(407.*USER:PASSWORD"):
        Polled("fred", series=["A", "B"], base_url=server.url.replace("http", scheme))()
    assert len(other_server.requests) == 1


@pytest.mark.parametrize(
    ("no_proxy", "host", "direct"),
    [
        ("fd00::/8, 10.0.0.0/8", "10.1.2.3", True),
        ("fd00::/8, 10.0.0.0/8", "[fd12::1]:81", True),
        ("fd00::/8, 10.0.0.0/8", "11.1.2.3", False),
        ("::1", "[::1]", True),
        ("[::1]:81", "[::1]:82", False),
        ("bank.test", "data.BANK.test", True),
        ("*.bank.test", "data.bank.test", True),
        (".bank.test", "mybank.test", False),
        ("bank.test:80", "bank.test", True),
        ("*", "bank.test", True),
    ],
)
def test_no_proxy_takes_domains_addresses_and_ranges(monkeypatch, no_proxy, host, direct):
    monkeypatch.setenv("no_proxy", no_proxy)
    monkeypatch.setenv("http_proxy", "127.0.0.1:1")
    assert proxy_for(f"http://{host}/a") == (None if direct else "http://127.0.0.1:1")
