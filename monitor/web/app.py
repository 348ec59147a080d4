"""The web application: its routes, and what applies to all of them."""

import gzip
import json
import logging
import re
import sqlite3
from collections.abc import Iterable
from pathlib import Path
from urllib.parse import quote, urlencode
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from flask import Flask, Response, redirect, render_template, request
from jinja2 import StrictUndefined
from markupsafe import Markup, escape
from werkzeug.exceptions import HTTPException, ServiceUnavailable

from feeds.errors import InputError
from monitor.metrics.instruments import Instruments
from monitor.model.server_settings import Auth
from monitor.model.text import rfc3339
from monitor.views import wording
from monitor.views.links import event_url, series_url
from monitor.web.access import protect, require_login
from monitor.web.api import api
from monitor.web.brief import downloads
from monitor.web.detail import detail
from monitor.web.overview import overview
from monitor.web.probes import PUBLIC, probes
from monitor.web.request import close_database

log = logging.getLogger(__name__)

_LEAST_BYTES_TO_COMPRESS = 1500
_DATE = re.compile(r"\b\d{4}-[QS\d]\d?(?:-\d\d(?:[T ]\d\d:\d\d(?::\d\d)?(?:Z| UTC)?)?)?")


def create_app(
    database: Path, instruments: Instruments, auth: Auth | None = None, prefix: str = ""
) -> WSGIApplication:
    """The WSGI application. `prefix` is a path that a proxy may leave in front of the routes."""
    app = Flask(__name__)
    app.config.update(DATABASE=database, INSTRUMENTS=instruments)
    for routes in (probes, api, overview, detail, downloads):
        app.register_blueprint(routes)

    @app.before_request
    def admit() -> None:
        if auth and request.endpoint not in PUBLIC:
            require_login(auth)

    app.after_request(protect)
    app.after_request(_compress)
    app.teardown_request(close_database)
    app.register_error_handler(HTTPException, _refusal)
    app.register_error_handler(sqlite3.Error, _no_database)
    app.register_error_handler(InputError, _no_database)
    _prepare_templates(app)
    return _under(prefix, app) if prefix else app


def _prepare_templates(app: Flask) -> None:
    templates = app.jinja_env
    templates.undefined = StrictUndefined
    templates.trim_blocks = templates.lstrip_blocks = True
    templates.filters["number"] = wording.number
    templates.filters["whole_dates"] = _whole_dates
    templates.globals.update(
        wording=wording,
        rfc3339=rfc3339,
        series_url=series_url,
        event_url=event_url,
        root=_root,
        here=_here,
    )


def _whole_dates(text: str) -> Markup:
    """The text, escaped, with each date marked so that no line breaks within it."""
    return Markup(_DATE.sub(r'<span class="whole">\g<0></span>', str(escape(text))))


def _root() -> str:
    """The way up to /. Every link is relative, so the page works under any path."""
    return "/".join([".."] * (request.path.count("/") - 1)) or "."


def _here(**changes: object) -> str:
    """A link to this page with some parameters changed, or removed by an empty value."""
    query = {name: value for name, value in {**request.args, **changes}.items() if value}
    return f"?{urlencode(query, quote_via=quote)}"


def _under(prefix: str, app: Flask) -> WSGIApplication:
    """Serve the routes with the prefix as well as without it."""
    # WSGI gives the path's bytes as Latin-1.
    start = prefix.encode().decode("latin-1")
    routes = app.url_map.bind("")
    add_slash = redirect(f"./{quote(prefix.rpartition('/')[2])}/")

    def serve(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        path = environ["PATH_INFO"]
        if routes.test(path):
            return app(environ, start_response)
        if path == start:
            return add_slash(environ, start_response)
        if path.startswith(f"{start}/"):
            environ["PATH_INFO"] = path.removeprefix(start)
        return app(environ, start_response)

    return serve


def _compress(response: Response) -> Response:
    if response.direct_passthrough or (response.content_length or 0) < _LEAST_BYTES_TO_COMPRESS:
        return response
    response.vary.add("Accept-Encoding")
    if request.accept_encodings["gzip"]:
        response.set_data(gzip.compress(response.get_data(), compresslevel=1, mtime=0))
        response.content_encoding = "gzip"
    return response


def _refusal(error: HTTPException) -> Response:
    """One sentence: as a page for a browser, as JSON for everything else."""
    if request.path.startswith("/api/") or "text/html" not in request.headers.get("Accept", ""):
        body, kind = json.dumps({"error": error.description}), "application/json"
    else:
        body, kind = render_template("error.html", error=error), "text/html"
    return Response(body, error.code, error.get_headers(), mimetype=kind)


def _no_database(error: Exception) -> Response:
    log.error("%s cannot be served from the database: %s", request.endpoint, error)
    return _refusal(ServiceUnavailable("The database cannot be read; the daemon's log says why."))
