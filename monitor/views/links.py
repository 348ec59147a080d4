"""Addresses of the page, for messages to link to.

A name travels in the query, where slashes and dots survive every proxy.
"""

import re
from urllib.parse import quote


def file_name(series: str) -> str:
    """A series' name, made safe for a file that is sent or saved."""
    return re.sub(r"[^\w-]+", "_", series, flags=re.ASCII).strip("_")[:40] or "chart"


def series_url(base: str, series: str) -> str:
    """The page of one series."""
    return f"{base}/series?name={quote(series, safe='')}"


def event_url(base: str, series: str, event_id: str) -> str:
    """The page of a series, opened at one of its events."""
    return f"{series_url(base, series)}&event={quote(event_id, safe='')}"
