"""The settings that settle what a file leaves open. Each is a feed's key and a command's flag."""

import re
from pathlib import Path
from typing import Annotated, Literal
from zoneinfo import ZoneInfo

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, field_validator

_FREQUENCY = re.compile(
    r"annual|half-yearly|quarterly|monthly|weekly|daily|business-daily|hourly|numbered"
    r"|[1-9]\d{0,5}(s|min|h|d)|(month|day|business|second|index):[1-9]\d{0,8}:\d{1,9}"
)
_DELIMITER_NAMES = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}


def _listed(value: object) -> object:
    """Let one name stand for a list of one, and a number for its digits."""
    items = value if isinstance(value, list | tuple) else [value]
    return tuple(str(item) if type(item) in (int, float) else item for item in items)


Names = Annotated[tuple[str, ...], BeforeValidator(_listed)]


class ReadOptions(BaseModel):
    """How to read a file. Whatever is left out is inferred."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)

    date_order: Literal["dmy", "mdy", "ymd"] | None = Field(
        default=None, description="The order of day, month and year in a date such as 01/02/03."
    )
    date_format: str | None = Field(
        default=None, description="A strptime format for unusual dates, such as %Y%j."
    )
    data_timezone: str | None = Field(
        default=None,
        description="The zone of times that name none, such as Europe/Paris. Default: UTC.",
    )
    frequency: str | None = Field(
        default=None,
        description="annual, half-yearly, quarterly, monthly, weekly, daily, business-daily, "
        "hourly, numbered, or a step such as 10d, 6h, 15min, 30s.",
    )
    decimal: Literal["point", "comma"] | None = Field(default=None, description="The decimal mark.")
    missing: Names = Field(default=(), description="A further mark or number that means no value.")
    zero: Names = Field(default=(), description="A mark that means zero, such as - or T.")
    duplicates: Literal["refuse", "first", "last", "mean", "sum"] = Field(
        default="refuse", description="What to do when a period has different values."
    )
    encoding: str | None = Field(default=None, description="The text encoding, such as cp1252.")
    delimiter: str | None = Field(
        default=None, description="The character between cells, or tab, or space."
    )
    header_row: int | None = Field(
        default=None, ge=0, description="The line that names the columns; 0 if none does."
    )
    sheet: str | None = Field(
        default=None,
        coerce_numbers_to_str=True,
        description="A workbook's sheet, by name or from 1.",
    )
    member: str | None = Field(default=None, description="The file within a zip, by name or glob.")
    time_column: Names = Field(
        default=(), description="A column that holds the time, or a part of it."
    )
    value_column: Names = Field(default=(), description="A column that holds values.")
    series_column: Names = Field(default=(), description="A column that names each row's series.")
    stations: str | None = Field(
        default=None,
        description="A file with each station's latitude and longitude, or a GHCN inventory.",
    )
    time_path: str | None = Field(
        default=None, description="The path to the times in JSON, such as data[*].date."
    )
    value_path: str | None = Field(default=None, description="The path to the values in JSON.")
    series_path: str | None = Field(
        default=None, description="The path to the series' names in JSON."
    )

    def within(self, folder: Path) -> "ReadOptions":
        """These options, with the file that they name looked for from a folder."""
        stations = self.stations and str(folder / Path(self.stations).expanduser())
        return self.model_copy(update={"stations": stations})

    @field_validator("frequency")
    @classmethod
    def _known_frequency(cls, text: str | None) -> str | None:
        if text is not None and not _FREQUENCY.fullmatch(text):
            raise ValueError(f"use {ReadOptions.model_fields['frequency'].description}")
        return text

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        try:
            if name is not None:
                "a".encode(name)
            return name
        except (LookupError, ValueError):
            raise ValueError(f"{name!r} is no text encoding; try utf-8 or cp1252") from None

    @field_validator("data_timezone")
    @classmethod
    def _known_zone(cls, name: str | None) -> str | None:
        try:
            return name and ZoneInfo(name).key
        except (KeyError, ValueError, OSError):
            raise ValueError(f"{name!r} is no time zone; write it as Europe/Paris") from None

    @field_validator("delimiter")
    @classmethod
    def _one_character(cls, text: str | None) -> str | None:
        mark = text and _DELIMITER_NAMES.get(text, text)
        if mark is not None and (len(mark.encode()) != 1 or mark in '"\r\n'):
            raise ValueError("use one ASCII character, or tab, or space")
        return mark


def hint(key: str, *values: str) -> str:
    """Name a setting both as a flag and as a feed's key, for a message."""
    return f"--{key.replace('_', '-')}{' ' if values else ''}{'|'.join(values)} (in a feed: {key})"
