"""The brief of a watched series, for its page, for the API and as a file."""

from flask import Blueprint, Response, abort

from feeds.errors import InputError
from monitor.analysis.brief.brief import Brief, make_brief
from monitor.store.queries import WatchRow
from monitor.views.brief.stored import stored_material
from monitor.views.links import file_name
from monitor.web.request import database, named_watch

downloads = Blueprint("downloads", __name__)


def brief_of(watch: WatchRow) -> Brief | str:
    """The brief, or why there is none."""
    try:
        return make_brief(stored_material(database(), watch))
    except InputError as error:
        return str(error)


def named_brief(parameter: str) -> Brief:
    brief = brief_of(named_watch(parameter))
    if isinstance(brief, str):
        abort(404, f"There is no brief of {brief}.")
    return brief


@downloads.get("/brief")
def download() -> Response:
    """The page that `brief -o` writes, as a file to save."""
    from monitor.views.brief.document import brief_html

    brief = named_brief("name")
    reply = Response(brief_html([brief]), mimetype="text/html")
    name = f"{file_name(brief.source.raw.name)}.html"
    reply.headers.set("Content-Disposition", "attachment", filename=name)
    return reply
