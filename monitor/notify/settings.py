"""The kinds of value that receivers' settings take. No message repeats a secret."""

import re
from typing import Annotated

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, SecretStr

from feeds.durations import parse_duration


class Settings(BaseModel):
    """Refuses unknown keys, and keeps the given values out of its errors."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        defer_build=True,
        hide_input_in_errors=True,
        coerce_numbers_to_str=True,
    )


def _wait(value: object) -> float:
    return 0.0 if str(value) in ("0", "0s") else parse_duration(value)


def _name(name: str) -> str:
    if not re.fullmatch(r"\w[\w.-]{0,62}", name):
        raise ValueError("a name has up to 63 letters, digits, dots, hyphens and underscores")
    return name


def _filled(secret: SecretStr) -> SecretStr:
    if not secret.get_secret_value():
        raise ValueError("it is empty")
    return secret


def _listed(value: object) -> object:
    if value == []:
        raise ValueError("the list is empty")
    return value if isinstance(value, list | tuple) else [value]


Wait = Annotated[float, BeforeValidator(_wait)]
Name = Annotated[str, AfterValidator(_name)]
Secret = Annotated[SecretStr, AfterValidator(_filled)]
OneOrMore = BeforeValidator(_listed)
