"""What a caller provides for work on a file: a place for notes, a progress bar, and workers."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from typing import Any, TypeVar

from feeds.phrases import listed

Job = TypeVar("Job")
Result = TypeVar("Result")
# Takes the share of the work that is done.
Progress = Callable[[float], None]


def _no_bar(label: str) -> AbstractContextManager[Progress]:
    return nullcontext(lambda share: None)


@dataclass(frozen=True)
class Context:
    """A command prints the notes, and the library keeps them with the result."""

    note: Callable[[str], None]
    progress: Callable[[str], AbstractContextManager[Progress]] = _no_bar
    # An executor's `map`; without one, jobs are run here.
    workers: Callable[[Callable, Sequence, float, Progress], list[Any]] | None = None

    def map(
        self, label: str, function: Callable[[Job], Result], jobs: Sequence[Job], seconds: float
    ) -> list[Result]:
        """The results of picklable jobs, which should take about `seconds` of CPU in all."""
        with self.progress(label) as progress:
            if self.workers:
                return self.workers(function, jobs, seconds, progress)
            results = []
            for job in jobs:
                results.append(function(job))
                progress(len(results) / len(jobs))
            return results

    def note_by_series(self, remarks: Iterable[tuple[str, str]]) -> None:
        """Say each thing once, however many series it is true of. A remark is a name and a text."""
        names_by_text = defaultdict(list)
        for name, text in remarks:
            names_by_text[text].append(name)
        for text, names in names_by_text.items():
            self.note(f"{listed(names)}: {text}")
