"""Notes about many series at once."""

from collections import defaultdict
from collections.abc import Iterable

from monitor.cli.output import note

_NAMES_SHOWN = 4


def note_by_series(remarks: Iterable[tuple[str, str]]) -> None:
    """Say each thing once, however many series it is true of. A remark is a name and a text."""
    names_by_text = defaultdict(list)
    for name, text in remarks:
        names_by_text[text].append(name)
    for text, names in names_by_text.items():
        more = f" and {len(names) - _NAMES_SHOWN} more" if len(names) > _NAMES_SHOWN else ""
        note(f"{', '.join(names[:_NAMES_SHOWN])}{more}: {text}")
