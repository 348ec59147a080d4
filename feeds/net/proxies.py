"""Which proxy the environment names for an address."""

import re
from contextlib import suppress
from ipaddress import ip_address, ip_network
from urllib.parse import urlsplit
from urllib.request import getproxies

from feeds.net.errors import BlockedError, NetworkError, TransientError
from feeds.redact import url_secrets

_USUAL_PORTS = {"http": 80, "https": 443}
# The proxy is willing, but did not reach the server.
_GATEWAY_FAILURES = ("502", "503", "504")


def proxy_for(url: str) -> str | None:
    """The proxy's address, or None to connect directly."""
    parts, proxies = urlsplit(url), getproxies()
    proxy = proxies.get(parts.scheme) or proxies.get("all")
    host, port = (parts.hostname or "").rstrip("."), parts.port or _USUAL_PORTS.get(parts.scheme)
    exempt = filter(None, re.split(r"[,\s]+", proxies.get("no", "").lower()))
    if not proxy or any(_covers(entry, host, port) for entry in exempt):
        return None
    return _with_scheme(proxy)


def proxy_secrets() -> list[str]:
    """The proxies' passwords, which a refusal may repeat."""
    secrets: list[str] = []
    for proxy in getproxies().values():
        with suppress(ValueError):
            secrets += url_secrets(_with_scheme(proxy))
    return secrets


def proxy_refusal(status: str) -> NetworkError:
    """The error for a proxy's own answer, such as `407 Proxy Authentication Required`."""
    if status.startswith(_GATEWAY_FAILURES):
        return TransientError(f"the proxy cannot reach the server: {status}")
    advice = (
        "give it a valid user and password, as in HTTPS_PROXY=http://USER:PASSWORD@HOST:PORT"
        if status.startswith("407")
        else "have it allow this server, or list the server in NO_PROXY"
    )
    return BlockedError(f"the proxy refused the request ({status.strip()}); {advice}")


def _with_scheme(proxy: str) -> str:
    return proxy if "://" in proxy else f"http://{proxy}"


def _covers(entry: str, host: str, port: int | None) -> bool:
    """Whether an entry of NO_PROXY, a domain or an address or a range of them, has the host."""
    name = entry.rpartition("://")[2].rstrip("/")
    if with_port := re.fullmatch(r"(\[.*\]|[^:]*):([0-9]+)", name):
        name = with_port[1]
        if int(with_port[2]) != port:
            return False
    try:
        return ip_address(host) in ip_network(re.sub(r"[\[\]]", "", name), strict=False)
    except ValueError:
        return name == "*" or f".{host}".endswith(f".{name.strip('*.')}")
