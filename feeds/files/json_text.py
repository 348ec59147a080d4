"""JSON and JSON Lines, parsed within limits."""

import json
import re
from typing import Any

import numpy as np

from feeds.errors import InputError
from feeds.files.limits import MAX_JSON_BYTES, MAX_NESTING, mebibytes

_START = re.compile(rb'\s*(//[^\n]*\s*)?(\{\s*["}]|\[\s*([\[{"\]\d-]|null|NaN))')
_NOT_STRUCTURE = bytes(set(range(256)) - set(b'[]{}"'))


def is_json(text: bytes) -> bool:
    return _START.match(text) is not None


def load_json(data: bytes | str, name: str) -> Any:
    """The value that a JSON text holds; for JSON Lines, the list of them. Raises InputError."""
    raw = data.encode(errors="replace") if isinstance(data, str) else data
    if len(raw) > MAX_JSON_BYTES:
        raise InputError(
            f"{name}: the JSON is larger than the limit of {mebibytes(MAX_JSON_BYTES)}"
        )
    if _nesting(raw) > MAX_NESTING:
        raise InputError(f"{name}: the JSON is nested more than {MAX_NESTING} deep")
    try:
        return _values(raw.decode("utf-8-sig"))
    except json.JSONDecodeError as error:
        cut = error.pos >= len(error.doc.rstrip()) or error.msg.startswith("Unterminated")
        cause = (
            "the JSON is cut off"
            if cut
            else f"the JSON is not valid at column {error.colno} ({error.msg})"
        )
        raise InputError(f"{name}, line {error.lineno}: {cause}") from None
    except (ValueError, RecursionError):
        raise InputError(
            f"{name}: the JSON is not UTF-8, or holds an absurdly long number"
        ) from None


def _values(text: str) -> Any:
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        if error.msg != "Extra data" or "\n" not in text[: error.pos]:
            raise
    # One array is parsed much faster than its lines, and faults keep their line numbers.
    return json.loads("[" + re.sub(r"\n(?=[\[{])", "\n,", text.strip()) + "]")


def _nesting(raw: bytes) -> int:
    marks = raw.replace(b"\\\\", b"").replace(b'\\"', b"").translate(None, _NOT_STRUCTURE)
    codes = np.frombuffer(marks, np.uint8)
    quotes = codes == ord('"')
    brackets = codes[~quotes & ~np.logical_xor.accumulate(quotes)]
    steps = np.where(np.isin(brackets, list(b"[{")), np.int8(1), np.int8(-1))
    return int(np.cumsum(steps, dtype=np.int32).max(initial=0))
