"""Addresses of the page, for messages to link to.

A name travels in the query, where slashes and dots survive every proxy.
"""

from urllib.parse import quote, urlencode


def series_url(base: str, series: str, monitor: str = "") -> str:
    """The page of one series. The monitor matters when several watch the same series."""
    query = {"monitor": monitor, "series": series} if monitor else {"series": series}
    return f"{base}/series?{urlencode(query, quote_via=quote)}"


def event_url(base: str, series: str, event_id: str) -> str:
    """The page of a series, opened at one of its events."""
    return f"{series_url(base, series)}&event={quote(event_id, safe='')}"
