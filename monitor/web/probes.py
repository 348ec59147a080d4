"""The routes for machines: /metrics, /healthz and /readyz."""

from flask import Blueprint, Response, current_app

from monitor.metrics.exposition import CONTENT_TYPE
from monitor.metrics.scrape import scrape

probes = Blueprint("probes", __name__)

# An orchestrator's checks carry no login, and these two tell nothing of the data.
PUBLIC = ("probes.healthz", "probes.readyz")


@probes.get("/metrics")
def metrics() -> Response:
    """Everything for Prometheus."""
    body = scrape(current_app.config["DATABASE"], current_app.config["INSTRUMENTS"])
    return Response(body, content_type=CONTENT_TYPE)


@probes.get("/healthz")
def healthz() -> Response:
    """Fails while the daemon is stuck."""
    return _verdict(current_app.config["INSTRUMENTS"].problem())


@probes.get("/readyz")
def readyz() -> Response:
    """Fails until the daemon has started."""
    return _verdict(None if current_app.config["INSTRUMENTS"].ready else "starting")


def _verdict(problem: str | None) -> Response:
    return Response(f"{problem or 'ok'}\n", 503 if problem else 200, mimetype="text/plain")
