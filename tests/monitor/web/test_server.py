import socket
import threading
from pathlib import Path

import httpx
import pytest
from pydantic import ValidationError
from werkzeug.test import Client

from monitor.metrics.instruments import Instruments
from monitor.model.server_settings import Auth, base_url, parse_listen, parse_public_url
from monitor.store.database import create
from monitor.web.app import create_app
from monitor.web.server import Server
from tests.prometheus import free_port

ANY_PORT = "127.0.0.1:0"
TOKEN = Auth(token="s3cret")
LOGIN = Auth(username="ann", password="pä:ss")
PRIVATE = ("/", "/series?name=x", "/metrics", "/api/v1/series", "/static/page.css", "/nowhere")


@pytest.fixture
def database(tmp_path):
    create(tmp_path / "state.db").close()
    return tmp_path / "state.db"


@pytest.fixture
def instruments():
    return Instruments()


@pytest.fixture
def server(database, instruments):
    server = Server(database, instruments, ANY_PORT)
    server.start()
    yield server
    server.stop()


@pytest.fixture(scope="module")
def http():
    with httpx.Client(trust_env=False, timeout=30, headers={"Connection": "close"}) as client:
        yield client


def test_health_and_readiness_follow_the_daemon(server, instruments, http):
    assert http.get(f"{server.url}/readyz").status_code == 503
    assert http.get(f"{server.url}/healthz").status_code == 200
    instruments.ready, instruments.problem = True, lambda: "the scheduler is stuck"
    assert http.get(f"{server.url}/readyz").status_code == 200
    sick = http.get(f"{server.url}/healthz")
    assert (sick.status_code, sick.text) == (503, "the scheduler is stuck\n")
    assert "the scheduler is stuck" in http.get(server.url).text


def test_metrics_are_typed_and_compressed_for_prometheus(server, http):
    reply = http.get(f"{server.url}/metrics")
    assert reply.headers["Content-Type"] == "text/plain; version=0.0.4; charset=utf-8"
    assert reply.headers["Content-Encoding"] == "gzip"
    plain = http.get(f"{server.url}/metrics", headers={"Accept-Encoding": "identity"})
    assert "Content-Encoding" not in plain.headers
    assert "regimewatch_storage_readable 1" in reply.text


@pytest.mark.parametrize(
    ("auth", "credentials", "admitted"),
    [
        (TOKEN, {"headers": {"Authorization": "Bearer s3cret"}}, True),
        (TOKEN, {"auth": ("anyone", "s3cret")}, True),
        (TOKEN, {"headers": {"Authorization": "Bearer s3cre"}}, False),
        (TOKEN, {"headers": {"Authorization": "Bearer"}}, False),
        (TOKEN, {"headers": {"Authorization": "Bearer ü"}}, False),
        (TOKEN, {"headers": {"Authorization": "Basic ü=="}}, False),
        (TOKEN, {"auth": ("s3cret", "")}, False),
        (TOKEN, {}, False),
        (LOGIN, {"auth": ("ann", "pä:ss")}, True),
        (LOGIN, {"auth": ("bob", "pä:ss")}, False),
        (LOGIN, {"auth": ("ann", "pä")}, False),
        (LOGIN, {"headers": {"Authorization": "Bearer pä:ss"}}, False),
    ],
)
def test_a_login_guards_all_but_the_probes(database, instruments, auth, credentials, admitted):
    client = Client(create_app(database, instruments, auth))
    for path in PRIVATE:
        with client.get(path, **credentials) as reply:
            assert (reply.status_code != 401) == admitted, path
            assert admitted or reply.headers["WWW-Authenticate"].startswith("Basic")
    assert client.get("/healthz").status_code == 200
    assert client.get("/readyz").text == "starting\n"


@pytest.mark.parametrize("method", ["POST", "PUT", "PATCH", "DELETE"])
def test_nothing_can_be_written(database, instruments, method):
    client = Client(create_app(database, instruments))
    assert {client.open(path, method=method).status_code for path in PRIVATE[:-1]} == {405}


def test_a_prefix_does_not_hide_a_route_of_the_same_name(database, instruments):
    client = Client(create_app(database, instruments, prefix="/metrics"))
    assert (
        client.get("/metrics").mimetype == client.get("/metrics/metrics").mimetype == "text/plain"
    )
    assert client.get("/metrics/").mimetype == "text/html"


def test_a_reload_changes_the_login_and_the_address(server, http):
    old = server.url
    server.reload(ANY_PORT, TOKEN)
    assert (server.url, http.get(old).status_code) == (old, 401)
    server.reload(f"127.0.0.1:{free_port()}")
    assert server.url != old
    assert http.get(server.url).status_code == 200
    server.reload(f"localhost:{httpx.URL(server.url).port}")
    assert http.get(server.url).status_code == 200


def test_a_taken_address_changes_nothing(server, http):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        with pytest.raises(OSError, match=f"cannot listen on .*:{port}: address already in use"):
            server.reload(f"127.0.0.1:{port}", TOKEN)
    assert http.get(server.url).status_code == 200


@pytest.mark.parametrize(
    ("host", "auth", "warned"),
    [("127.0.0.1", None, False), ("::1", None, False), ("::", None, True), ("::", TOKEN, False)],
)
def test_exposure_without_a_login_is_warned_of(server, caplog, host, auth, warned):
    # Tests stay on loopback, so the socket only claims to be elsewhere.
    server._listener.bound = (host, 9477)
    server.reload(ANY_PORT, auth)
    assert ("open to anyone on the network" in caplog.text) == warned


@pytest.mark.skipif(not Path("/proc/self/fd").is_dir(), reason="needs /proc")
def test_stopping_leaves_no_thread_or_file(database, instruments):
    threads, files = set(threading.enumerate()), len(list(Path("/proc/self/fd").iterdir()))
    server = Server(database, instruments, ANY_PORT)
    server.start()
    with httpx.Client(trust_env=False, timeout=30) as lingering:
        assert lingering.get(server.url).status_code == 200
        started = set(threading.enumerate()) - threads
        server.stop()
    for thread in started:
        thread.join(5)
    assert not any(thread.is_alive() for thread in started)
    assert len(list(Path("/proc/self/fd").iterdir())) <= files


def test_a_lost_database_is_one_sentence_without_its_path(database, instruments):
    database.write_bytes(b"not a database" * 100)
    client = Client(create_app(database, instruments))
    for path in ("/", "/api/v1/series"):
        reply = client.get(path, headers={"Accept": "text/html"})
        assert reply.status_code == 503
        assert "The database cannot be read" in reply.text
        assert "state.db" not in reply.text


@pytest.mark.parametrize(
    ("text", "address"),
    [
        ("9477", ("127.0.0.1", 9477)),
        (":9477", ("0.0.0.0", 9477)),
        ("[::1]:80", ("::1", 80)),
        ("localhost:0", ("localhost", 0)),
    ],
)
def test_addresses(text, address):
    assert parse_listen(text) == address


@pytest.mark.parametrize("text", ["", "host", "host:", "host:65536", "::1:80", "http://host:80"])
def test_bad_addresses(text):
    with pytest.raises(ValueError, match="no address to listen on"):
        parse_listen(text)


def test_where_links_lead():
    assert base_url("[::1]:80") == "http://[::1]:80"
    assert base_url(":80") == f"http://{socket.gethostname()}:80"
    assert base_url(":80", parse_public_url("https://example.org/rw/")) == "https://example.org/rw"
    for bad in ("example.org", "ftp://example.org", "https://a:b@example.org", "https://a/?b"):
        with pytest.raises(ValueError, match="expected an address"):
            parse_public_url(bad)


@pytest.mark.parametrize(
    "given",
    [
        {},
        {"token": ""},
        {"token": "hunter2 "},
        {"username": "ann"},
        {"password": "hunter2"},
        {"username": "a:b", "password": "hunter2"},
    ],
)
def test_a_half_given_login_is_refused_without_showing_it(given):
    with pytest.raises(ValidationError) as refused:
        Auth(**given)
    assert "hunter2" not in str(refused.value)
