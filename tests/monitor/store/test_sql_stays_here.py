import ast
import re

from tests.conftest import ROOT

STATEMENT = re.compile(
    r"\b(SELECT\b.*\bFROM|INSERT\b.*\bINTO|UPDATE\b.*\bSET|DELETE FROM|PRAGMA|WHERE|IS (NOT )?NULL"
    r"|(CREATE|ALTER|DROP) (TABLE|INDEX))\b",
    re.DOTALL,
)
SCHEMA = re.compile(r"\b(CREATE|ALTER|DROP) (TABLE|INDEX)\b")


def files_with(pattern, calls=()):
    def matches(node):
        if isinstance(node, ast.Constant) and isinstance(node.value, str):
            return pattern.search(node.value)
        return isinstance(node, ast.Attribute) and node.attr in calls

    return {
        path.relative_to(ROOT).as_posix()
        for package in ("regimewatch", "monitor", "feeds", "detectors")
        for path in (ROOT / package).rglob("*.py")
        if pattern.search(text := path.read_text()) or any(call in text for call in calls)
        if any(map(matches, ast.walk(ast.parse(text))))
    }


def test_only_the_store_and_the_sqlite_feed_speak_sql():
    found = files_with(STATEMENT, calls=("execute", "executemany", "executescript"))
    outside = {path for path in found if not path.startswith("monitor/store/")}
    assert outside == {"feeds/sources/sqlite.py"}


def test_the_schema_is_in_one_file():
    assert files_with(SCHEMA) == {"monitor/store/schema.py"}
