"""The web application: its routes, and what applies to all of them."""

import logging
from pathlib import Path

from flask import Flask, Response, request

from monitor.metrics.exposition import CONTENT_TYPE
from monitor.metrics.instruments import Instruments
from monitor.metrics.scrape import scrape
from monitor.web.access import protect, require_login
from monitor.web.request import close_database
from monitor.web.settings import Auth

log = logging.getLogger(__name__)


def create_app(
    database: Path, instruments: Instruments, auth: Auth | None = None, prefix: str = ""
) -> Flask:
    """The WSGI application. `prefix` is a path that a proxy may leave in front of the routes."""
    app = Flask(__name__)
    app.after_request(protect)
    app.teardown_request(close_database)

    @app.before_request
    def admit() -> None:
        if auth and request.endpoint not in ("healthz", "readyz"):
            require_login(auth)

    @app.get("/metrics")
    def metrics() -> Response:
        return Response(scrape(database, instruments), content_type=CONTENT_TYPE)

    @app.get("/healthz")
    def healthz() -> Response:
        problem = instruments.problem()
        return Response(f"{problem or 'ok'}\n", 503 if problem else 200, mimetype="text/plain")

    @app.get("/readyz")
    def readyz() -> Response:
        ready = instruments.ready
        return Response("ok\n" if ready else "starting\n", 200 if ready else 503)

    return app
