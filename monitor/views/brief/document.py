"""Briefs as one HTML file, with no script and nothing to fetch."""

import base64
from collections.abc import Sequence
from importlib.resources import files

from jinja2 import Environment, StrictUndefined

from monitor.analysis.brief.brief import Brief
from monitor.views.brief.words import Words, signed
from monitor.views.plots.brief import briefs_figure

# A chart takes a third of a second and 60 kB.
MOST_CHARTS = 24


def brief_html(briefs: Sequence[Brief], whole: bool = True) -> str:
    """The file, or a part for a notebook. Its style applies to nothing outside it."""
    templates = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    page = templates.from_string((files(__package__) / "brief.html").read_text(encoding="utf-8"))
    charts = [base64.b64encode(chart_png(brief)).decode() for brief in briefs[:MOST_CHARTS]]
    return page.render(briefs=list(map(Words, briefs)), charts=charts, signed=signed, whole=whole)


def chart_png(brief: Brief) -> bytes:
    return briefs_figure([brief], lambda text: None).png()
