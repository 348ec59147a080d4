"""Who may read, and what a browser may do with the replies."""

import base64
import hmac

from flask import Response, request
from werkzeug.datastructures import WWWAuthenticate
from werkzeug.exceptions import Unauthorized

from monitor.model.server_settings import Auth

_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; style-src 'self'; script-src 'self'; img-src 'self'; "
        "connect-src 'self'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-store",
}


def require_login(auth: Auth) -> None:
    """Raise Unauthorized unless the request carries the token or the password."""
    if not _admitted(auth, request.headers.get("Authorization", "")):
        basic = WWWAuthenticate("basic", {"realm": "regimewatch", "charset": "UTF-8"})
        bearer = WWWAuthenticate("bearer", {"realm": "regimewatch"})
        raise Unauthorized(
            "This server needs a valid token or password.",
            www_authenticate=[basic, bearer] if auth.token else basic,
        )


def protect(response: Response) -> Response:
    """Forbid the browser to run or load anything but the page's own files."""
    for name, value in _HEADERS.items():
        response.headers.setdefault(name, value)
    return response


def _admitted(auth: Auth, header: str) -> bool:
    scheme, _, credentials = header.partition(" ")
    if scheme.lower() == "bearer":
        return _is_token(auth, credentials.strip().encode())
    if scheme.lower() != "basic":
        return False
    try:
        login = base64.b64decode(credentials)
    except ValueError:
        return False
    if auth.password is None:
        # A browser cannot send a bearer token, so it gives the token as the password.
        return _is_token(auth, login.partition(b":")[2])
    expected = f"{auth.username}:{auth.password.get_secret_value()}"
    return hmac.compare_digest(login, expected.encode())


def _is_token(auth: Auth, given: bytes) -> bool:
    token = auth.token
    return token is not None and hmac.compare_digest(given, token.get_secret_value().encode())
