"""Has Apprise use our certificates and proxies, and say why a request failed.

Apprise takes no session: each of its services calls `requests` itself. So the adapter that
`requests` gives to new sessions is replaced, for the whole process.
"""

import logging
import re
from typing import Any

import requests
from requests.adapters import HTTPAdapter

from feeds.net.errors import NetworkError
from feeds.net.proxies import proxy_for, proxy_refusal
from feeds.net.tls import certificate_problem, tls_context
from feeds.net.transport import retry_after

# What starts our own lines in the log that Apprise keeps of each call.
PROBLEM = "regimewatch problem: "
WAIT = "regimewatch wait: "

_log = logging.getLogger("apprise")


def install() -> None:
    requests.sessions.HTTPAdapter = _Adapter  # type: ignore[misc]


class _Adapter(HTTPAdapter):
    """`verify` is True unless the URL turns it off, or REQUESTS_CA_BUNDLE names other roots."""

    def build_connection_pool_key_attributes(
        self, request: Any, verify: Any, cert: Any = None
    ) -> Any:
        host, pool = super().build_connection_pool_key_attributes(request, verify, cert)
        ours = verify is True and not cert and request.url.startswith("https")
        return host, {**pool, "ssl_context": tls_context()} if ours else pool

    def cert_verify(self, conn: Any, url: str, verify: Any, cert: Any) -> None:
        if verify is not True or cert:  # It would add its own roots to the shared context.
            super().cert_verify(conn, url, verify, cert)

    def send(self, request: Any, *arguments: Any, **options: Any) -> requests.Response:
        proxy = proxy_for(request.url)
        options["proxies"] = {"all": proxy} if proxy else {}
        try:
            response = super().send(request, *arguments, **options)
        except (requests.RequestException, NetworkError) as error:
            if problem := _problem(error):
                _log.warning("%s%s", PROBLEM, problem)
            raise
        if response.status_code == requests.codes.proxy_authentication_required:
            _log.warning("%s%s", PROBLEM, proxy_refusal("407 Proxy Authentication Required"))
        elif not response.ok:
            _log.warning("%s%f", WAIT, retry_after(response.headers))
        return response


def _problem(error: Exception) -> str | None:
    if isinstance(error, NetworkError):
        return str(error)
    if refused := re.search(r"Tunnel connection failed: (\d{3}[\w ]*)", str(error)):
        return str(proxy_refusal(refused[1]))
    return certificate_problem(error)
