"""Pydantic's findings, worded around the user's own keys."""

import re
from collections.abc import Collection, Iterator
from typing import Any, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from monitor.config.document import Place
from monitor.model.values import suggestion

_EXPECTED = {
    "bool": "true or false",
    "int": "a whole number",
    "float": "a number, like 0.5",
    "finite": "a number, like 0.5",
    "string": "one value",
    "dict": "keys and values",
    "model": "keys and values",
    "list": "a list",
    "tuple": "a list",
}
_BOUNDS = {"ge": "at least", "gt": "more than", "le": "at most", "lt": "less than"}


def keys_of(model: type[BaseModel]) -> list[str]:
    """The keys that a model takes, as users write them."""
    return [field.alias or name for name, field in model.model_fields.items()]


def unknown_key(key: str, valid: Collection[str]) -> str:
    """What to say of a key that is not among the valid ones."""
    # What follows may be a value that slipped into the key, and so a secret.
    name = re.split(r"[:= ]", key)[0]
    if name in valid:
        return f"write `{name}: value`, with a colon and a space"
    return f"unknown key {name!r}; {suggestion(name, valid)}"


def first_problem(
    error: ValidationError, model: type[BaseModel], data: object, siblings: Collection[str]
) -> tuple[Place, str]:
    """The place within `data` and the wording of the finding that best explains the others.

    `siblings` are the keys that may stand beside the model's own.
    """
    findings = error.errors()
    finding = next((f for f in findings if f["type"] == "extra_forbidden"), findings[0])
    *parents, last = finding["loc"] or ("",)
    place = _place(data, finding["loc"])
    if finding["type"] == "extra_forbidden":
        return place, unknown_key(str(last), _keys_at(model, parents) or siblings)
    if finding["type"] == "missing":
        return place, f"the key {last!r} is missing"
    return place, _wording(finding)


def _wording(finding: ErrorDetails) -> str:
    kind, context = finding["type"], finding.get("ctx", {})
    if kind == "value_error":
        return str(context["error"])
    if kind == "literal_error":
        valid = re.findall(r"'([^']*)'", context["expected"])
        return f"{finding['input']!r} is not known; {suggestion(str(finding['input']), valid)}"
    if kind in ("too_short", "string_too_short") and context["min_length"] == 1:
        return "it is empty"
    for bound, words in _BOUNDS.items():
        if bound in context:
            return f"it must be {words} {context[bound]:,}"
    if kind.endswith(("_type", "_parsing", "_number")) and kind.partition("_")[0] in _EXPECTED:
        return f"expected {_EXPECTED[kind.partition('_')[0]]}"
    return finding["msg"][0].lower() + finding["msg"][1:]


def _place(data: Any, location: Place) -> Place:
    """The steps of a location that exist in the data; pydantic adds some for unions."""
    place = []
    for step in location:
        in_list = isinstance(data, list) and isinstance(step, int) and step < len(data)
        if in_list or (isinstance(data, dict) and step in data):
            place.append(step)
            data = data[step]
    return tuple(place)


def _keys_at(model: type[BaseModel], location: list[str | int]) -> list[str]:
    """The keys of the nested model at a location; none for the top."""
    models = [model]
    for step in location:
        fields = [m.model_fields[str(step)] for m in models if step in m.model_fields]
        models = [inner for field in fields for inner in _models_in(field.annotation)] or models
    return [key for nested in models for key in keys_of(nested)] if location else []


def _models_in(annotation: object) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _models_in(argument)
