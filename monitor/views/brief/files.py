"""Writing briefs to a file."""

from collections.abc import Sequence
from pathlib import Path

from feeds.errors import InputError
from monitor.analysis.brief.brief import Brief


def save_briefs(briefs: Sequence[Brief], path: Path) -> None:
    """Write HTML or a workbook, as the file's suffix says."""
    if path.suffix.lower() in (".html", ".htm"):
        from monitor.views.brief.document import brief_html

        content = brief_html(briefs).encode()
    elif path.suffix.lower() == ".xlsx":
        from monitor.views.brief.workbook import brief_workbook

        content = brief_workbook(briefs)
    else:
        raise InputError(f"{path}: the name of a brief ends in .html or .xlsx")
    try:
        path.write_bytes(content)
    except OSError as error:
        raise InputError(f"{path}: cannot write the brief: {error.strerror}") from None
