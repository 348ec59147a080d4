"""The file being read: its name for messages, its options, and the notes made on the way."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace

from feeds.errors import InputError
from feeds.files.options import ReadOptions
from feeds.phrases import listed


class NoTable(InputError):
    """The text holds nothing that looks like data. In a zip or workbook, such a part is skipped."""


class Implausible(InputError):
    """A layout fits the table, but what it gives can hardly be meant. Another may be tried."""


@dataclass
class Source:
    name: str
    options: ReadOptions = field(default_factory=ReadOptions)
    # What the file's rows are called in messages.
    row_word: str = "line"
    growing: bool = False
    _notes: dict[str, list[str]] = field(default_factory=dict)

    def note(self, text: str, series: str | None = None) -> None:
        """Record a note once, however many series it concerns."""
        self._notes.setdefault(text, []).extend([series] if series else [])

    @property
    def notes(self) -> list[str]:
        return [
            f"{listed(names)}: {text}" if names else text for text, names in self._notes.items()
        ]

    def part(self, label: str) -> "Source":
        """The source for a member or sheet, with notes of its own."""
        return replace(self, name=f"{self.name}, {label}", growing=False, _notes={})

    def trial(self, options: ReadOptions) -> "Source":
        """The source for a reading that may be given up, with its notes."""
        return replace(self, options=options, _notes={})

    def accept(self, trial: "Source") -> None:
        for text, names in trial._notes.items():
            self._notes.setdefault(text, []).extend(names)

    def error(self, cause: str, line: int | None = None) -> InputError:
        place = "" if line is None else f", {self.row_word} {line}"
        return InputError(f"{self.name}{place}: {cause}")

    def lines(self, numbers: Iterable[int]) -> str:
        """Line numbers as a phrase: `lines 1-5, 640`."""
        runs: list[list[int]] = []
        for number in sorted(numbers):
            if runs and number <= runs[-1][1] + 1:
                runs[-1][1] = number
            else:
                runs.append([number, number])
        plural = "s" if len(runs) > 1 or runs[0][0] < runs[0][1] else ""
        spans = [str(first) if first == last else f"{first}-{last}" for first, last in runs]
        return f"{self.row_word}{plural} {listed(spans, 6)}"
