"""YAML read as text, lists and mappings, with the line of every key.

No scalar is given a type here: its setting decides what it is. So `NO`, `01001`, `8:30` and
`2024-13-01` stay what the user wrote.
"""

import codecs
import os
import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from pathlib import Path

import yaml

from feeds.errors import InputError

MAX_BYTES = 2_000_000
MAX_DEPTH = 20
MAX_VALUES = 500_000

Place = tuple[str | int, ...]

_VARIABLE = re.compile(r"\$\$\{|\$\{(?P<name>[A-Za-z_]\w*)(?::-(?P<default>[^}]*))?\}|\$\{")
_NULLS = ("", "~", "null", "Null", "NULL")
_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_HINT_LENGTH = 500
_PLAIN_SPACE = "replace the no-break space with a plain one"
_HINTS = (
    (r"^```", "remove the lines of backticks"),
    (r"\xa0", _PLAIN_SPACE),
    (r"^\s*\t", "indent with spaces, not tabs"),
    (r"[{\[].*[^\"']\$\{", 'inside { } or [ ], put "${NAME}" in quotes'),
    (r":\s+[*@%`]|[\[,]\s*\*", "put the value in quotes"),
    (r'"[^"]*\\', "write a path with backslashes in single quotes"),
    (r"^\s*[\w-]+:[^\s]", "put a space after the colon"),
)


@dataclass(frozen=True)
class _Node:
    line: int
    content: "str | list[_Node] | dict[str, _Node] | None"
    # The values and levels in it, with aliases written out.
    size: int = 1
    height: int = 0
    # Where a scalar ends: its line and column, from 0.
    end: tuple[int, int] = (0, 0)


@dataclass
class Document:
    """The content of a YAML file, with `${NAME}` filled in."""

    path: Path
    data: object = None
    lines: dict[Place, int] = field(default_factory=dict)
    # The environment variables that were used.
    variables: dict[str, str] = field(default_factory=dict)

    def line(self, place: Place) -> int:
        """The line of a key, or of the nearest one above it that exists."""
        while place and place not in self.lines:
            place = place[:-1]
        return self.lines.get(place, 1)

    def error(self, line: int, problem: str) -> InputError:
        return InputError(f"{self.path}:{line}: {problem}")


def read_document(path: Path, only: str | None = None) -> Document:
    """Read a file, or `only` one of its keys. Raises InputError, which never quotes a value."""
    document = Document(path)
    text = _text(document)
    try:
        root = _Builder(document, text).root()
    except yaml.MarkedYAMLError as error:
        raise _syntax_error(document, text, error) from None
    if only and isinstance(root.content, dict):
        root = _Node(1, {key: node for key, node in root.content.items() if key == only})
    document.data = _plain(document, root, ())
    return document


def _text(document: Document) -> str:
    try:
        with document.path.open("rb") as file:
            raw = file.read(MAX_BYTES + 1)
    except OSError as error:
        hint = "; `regimewatch init` writes one" if isinstance(error, FileNotFoundError) else ""
        raise InputError(f"{document.path}: {error.strerror}{hint}") from None
    if len(raw) > MAX_BYTES:
        raise InputError(f"{document.path}: a configuration may have at most {MAX_BYTES:,} bytes")
    wide = raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = raw.decode("utf-16" if wide else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        raise document.error(line, "this is not UTF-8 text; save the file as UTF-8") from None
    text = text.removesuffix("\x1a")  # The end-of-file mark of old Windows tools.
    if control := yaml.reader.Reader.NON_PRINTABLE.search(text):
        line = text.count("\n", 0, control.start()) + 1
        raise document.error(line, f"remove the control character {control[0]!r}; save as UTF-8")
    if indent := re.search(r"^ *\xa0", text, re.MULTILINE):
        line = text.count("\n", 0, indent.start()) + 1
        raise document.error(line, "this line is indented with no-break spaces; use plain ones")
    return text


def _syntax_error(document: Document, text: str, error: yaml.MarkedYAMLError) -> InputError:
    # YAML takes such a key for the start of a long text, and trips only over a later line.
    if key := re.search(r"^ *[\w-]+:\xa0", text, re.MULTILINE):
        line = text.count("\n", 0, key.start()) + 1
        return document.error(line, f"this is not valid YAML; {_PLAIN_SPACE}")
    lines = text.splitlines()
    marks = [mark.line for mark in (error.problem_mark, error.context_mark) if mark]
    marks = [line for line in marks if line < len(lines)] or [len(lines) - 1]
    for line in marks:
        for pattern, hint in _HINTS:
            if re.search(pattern, lines[line][:_HINT_LENGTH]):
                return document.error(line + 1, f"this is not valid YAML; {hint}")
    return document.error(
        marks[0] + 1, "this is not valid YAML; check the indentation, colons, quotes and brackets"
    )


class _Builder:
    """Makes nodes from the parser's events, within the limits."""

    def __init__(self, document: Document, text: str) -> None:
        self._document = document
        self._lines = text.splitlines()
        self._events: Iterator[yaml.Event] = yaml.parse(text, _LOADER)
        self._anchors: dict[str, _Node] = {}

    def root(self) -> _Node:
        root = None
        for event in self._events:
            if isinstance(event, yaml.NodeEvent):
                node = self._node(event, 0)
                if root and node.content is not None:
                    raise self._document.error(node.line, "a second document; remove the `---`")
                root = root or node
        return root or _Node(1, None)

    def _node(self, event: yaml.Event, depth: int) -> _Node:
        assert isinstance(event, yaml.NodeEvent) and event.start_mark and event.end_mark
        line = event.start_mark.line + 1
        if depth > MAX_DEPTH:
            raise self._document.error(line, f"nested more than {MAX_DEPTH} levels deep")
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                raise self._document.error(line, "no such anchor; put a value with * in quotes")
            return self._anchors[event.anchor]
        if getattr(event, "tag", None) not in (None, "tag:yaml.org,2002:str"):
            raise self._document.error(line, "tags are not read; put a value with ! in quotes")
        if isinstance(event, yaml.ScalarEvent):
            content = None if event.implicit[0] and event.value in _NULLS else event.value
            node = _Node(line, content, end=(event.end_mark.line, event.end_mark.column))
        else:
            node = self._collection(line, isinstance(event, yaml.MappingStartEvent), depth)
        if event.anchor:
            self._anchors[event.anchor] = node
        return node

    def _collection(self, line: int, is_mapping: bool, depth: int) -> _Node:
        children = []
        while not isinstance(event := next(self._events), yaml.CollectionEndEvent):
            children.append(self._node(event, depth + 1))
        size = 1 + sum(child.size for child in children)
        height = 1 + max((child.height for child in children), default=0)
        if size > MAX_VALUES:
            raise self._document.error(line, f"aliases expand to more than {MAX_VALUES:,} values")
        if depth + height > MAX_DEPTH + 1:
            raise self._document.error(line, f"nested more than {MAX_DEPTH} levels deep")
        return _Node(line, self._mapping(children) if is_mapping else children, size, height)

    def _mapping(self, children: list[_Node]) -> dict[str, _Node]:
        own: dict[str, _Node] = {}
        for key, value in zip(children[::2], children[1::2], strict=True):
            if not isinstance(key.content, str):
                raise self._document.error(key.line, "a key must be plain text")
            if value.content is None and not self._colon_follows(key):
                raise self._document.error(key.line, _lone_text(key.content, key.end[1], own))
            if key.content in own:
                first = own[key.content].line
                raise self._document.error(
                    key.line, f"duplicate key {key.content!r}, first on line {first}; remove one"
                )
            own[key.content] = _Node(key.line, value.content)
        if merged := own.pop("<<", None):
            for part in merged.content if isinstance(merged.content, list) else [merged]:
                if not isinstance(part.content, dict):
                    raise self._document.error(merged.line, "`<<` takes the alias of a mapping")
                own = {**part.content, **own}
        return own

    def _colon_follows(self, key: _Node) -> bool:
        line, column = key.end
        return "".join(self._lines[line : line + 1])[column:].lstrip().startswith(":")


def _lone_text(text: str, column: int, earlier_keys: Collection[str]) -> str:
    """YAML takes any text inside { } for a key. It may be part of a secret, so it is not shown."""
    name = re.match(r"[A-Za-z_-]+(?=[:= ])", text)
    if name and not earlier_keys:
        return f"write `{name[0]}: value`, with a colon and a space"
    return (
        f"the text that ends at column {column} is no `key: value`; put a space after each colon, "
        "a value with a comma in quotes, and a list in [ ]"
    )


def _plain(document: Document, node: _Node, place: Place) -> object:
    document.lines[place] = node.line
    if isinstance(node.content, dict):
        return {key: _plain(document, n, (*place, key)) for key, n in node.content.items()}
    if isinstance(node.content, list):
        return [_plain(document, n, (*place, index)) for index, n in enumerate(node.content)]
    if node.content is None or "${" not in node.content:
        return node.content
    return _VARIABLE.sub(lambda match: _variable(document, node.line, match), node.content)


def _variable(document: Document, line: int, match: re.Match[str]) -> str:
    name = match["name"]
    if match[0] == "$${":
        return "${"
    if name is None:
        raise document.error(line, "write ${NAME} or ${NAME:-default}, or $${ for a plain ${")
    if value := os.environ.get(name):
        document.variables[name] = value
        return value
    if match["default"] is None:
        raise document.error(
            line,
            f"the environment variable {name} is not set; set it, or write ${{{name}:-default}}",
        )
    return match["default"]
