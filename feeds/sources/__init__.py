"""Where observations come from. A new feed is one module here and one line in `FEEDS`."""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from feeds.sources.base import Feed

# For each `type`: its module in this package, and its class.
FEEDS: dict[str, tuple[str, str]] = {
    "file": ("file", "FileFeed"),
    "http": ("http", "HttpFeed"),
    "fred": ("fred", "FredFeed"),
    "bls": ("bls", "BlsFeed"),
    "sdmx": ("sdmx", "SdmxFeed"),
    "worldbank": ("worldbank", "WorldBankFeed"),
    "dbnomics": ("dbnomics", "DbnomicsFeed"),
    "ghcn": ("ghcn", "GhcnFeed"),
    "open_meteo": ("open_meteo", "OpenMeteoFeed"),
    "prometheus": ("prometheus", "PrometheusFeed"),
    "sqlite": ("sqlite", "SqliteFeed"),
}


def feed_class(name: str) -> "type[Feed]":
    """The feed of a `type`, imported on first use. Raises KeyError for an unknown one."""
    module, attribute = FEEDS[name]
    return getattr(importlib.import_module(f"{__name__}.{module}"), attribute)
