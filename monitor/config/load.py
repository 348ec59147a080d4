"""From a YAML file to a checked `Config`, or to one message that names the line and the fix."""

import re
from collections.abc import Collection, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, SecretStr, ValidationError

from feeds.errors import InputError
from feeds.redact import HIDDEN, redact
from feeds.sources import FEEDS, feed_class
from feeds.sources.base import Feed
from monitor.config.basket_feed import BASKET, PARTS, BasketFeed
from monitor.config.document import Document, Place, read_document
from monitor.config.problems import first_problem, keys_of
from monitor.config.settings import (
    Config,
    DaemonSettings,
    FeedSettings,
    MonitorSettings,
    Polling,
)
from monitor.model.values import checked_zone, suggestion
from monitor.notify.receivers import RECEIVERS, Receiver, receiver_class, receiver_names

Model = TypeVar("Model", bound=BaseModel)

SECTIONS = ("feeds", "monitors", "notify")
_NAME = re.compile(r"\w[\w .-]{0,99}")
# Hiding anything shorter would garble ordinary words and numbers.
_SHORTEST_SECRET = 6
_SECRET_KEYS = ("key", "token", "secret", "password", "url")
# Finds a secret in a quoted text, where a missing space or wrong indentation may have put it.
_SLIPPED_IN = re.compile(
    "|".join(rf"(?<={key}[:=])\S[^']*" for key in (*_SECRET_KEYS, "authorization")), re.I
)


def load_config(path: Path | str) -> Config:
    """Read and check a configuration. Raises InputError."""
    return _Loader(read_document(Path(path))).config()


def database_of(path: Path | str) -> Path:
    """The database that a configuration names. Needs none of its other variables to be set."""
    return _Loader(read_document(Path(path), only="database")).database()


class _Loader:
    def __init__(self, document: Document) -> None:
        self._document = document
        self._secrets: dict[str, str] = {}
        for name, value in document.variables.items():
            self._hide(value, f"${{{name}}}")

    def database(self) -> Path:
        return self._model(DaemonSettings, self._top(), ()).database_in(self._document.path.parent)

    def config(self) -> Config:
        top = self._top()
        own = {k: v for k, v in top.items() if k not in SECTIONS and not k.startswith("x-")}
        daemon = self._model(DaemonSettings, own, (), SECTIONS)
        feeds = {name: self._feed(item, at) for name, item, at in self._named(top, "feeds")}
        monitors = {
            name: self._monitor(item, at, feeds) for name, item, at in self._named(top, "monitors")
        }
        receivers = self._receivers(top.get("notify", []))
        path = self._document.path.absolute()
        return Config(path, daemon, feeds, monitors, receivers, self._secrets)

    def _top(self) -> dict[str, Any]:
        if self._document.data is None:
            raise self._error((), "the file is empty; `regimewatch init` writes a starter")
        return self._mapping(self._document.data, ())

    def _named(self, top: dict, section: str) -> Iterator[tuple[str, dict, Place]]:
        if not top.get(section):
            raise self._error((section,), "list at least one; `regimewatch init` writes an example")
        for name, item in self._mapping(top[section], (section,)).items():
            place = (section, name)
            if not _NAME.fullmatch(name):
                raise self._error(place, "a name has up to 100 letters, digits, spaces, _ . or -")
            yield name, self._mapping(item, place), place

    def _feed(self, item: dict, place: Place) -> FeedSettings:
        kind = self._type(item, place, [*FEEDS, BASKET])
        shared = keys_of(Polling)
        own = {key: value for key, value in item.items() if key not in (*shared, "type")}
        if kind == BASKET:
            own |= {key: self._part(own[key], (*place, key)) for key in PARTS if key in own}
        source = self._model(BasketFeed if kind == BASKET else feed_class(kind), own, place, shared)
        for secret in source.secrets():
            self._hide(secret)
        polling = self._model(Polling, {key: item[key] for key in shared if key in item}, place)
        return FeedSettings(kind, source, polling)

    def _part(self, given: object, place: Place) -> Feed:
        """A basket's items or weights: a path, or the keys of a feed without those of polling."""
        item = {"type": "file", "path": given} if isinstance(given, str) else given
        keys = self._mapping(item, place)
        own = {key: value for key, value in keys.items() if key != "type"}
        return self._model(feed_class(self._type(keys, place, FEEDS)), own, place)

    def _monitor(self, item: dict, place: Place, feeds: dict[str, FeedSettings]) -> MonitorSettings:
        monitor = self._model(MonitorSettings, item, place)
        named = {"feed": {monitor.feed}, "reference": monitor.feeds()}
        for key, names in {**named, "forecast": monitor.forecast.feeds()}.items():
            for name in sorted(names.difference(feeds)):
                raise self._error((*place, key), f"no feed {name!r}; {suggestion(name, feeds)}")
        zone = getattr(feeds[monitor.feed].source, "data_timezone", None)
        if zone and not monitor.timezone:
            with suppress(ValueError):  # A service may have words of its own, such as `auto`.
                return monitor.model_copy(update={"timezone": checked_zone(zone)})
        return monitor

    def _receivers(self, items: object) -> list[Receiver]:
        if not isinstance(items, list):
            raise self._error(("notify",), "expected a list; start each receiver with `- `")
        receivers = []
        for index, listed in enumerate(items):
            place = ("notify", index)
            item = self._mapping(listed, place)
            model = receiver_class(self._type(item, place, RECEIVERS))
            own = {key: value for key, value in item.items() if key != "type"}
            receivers.append(self._model(model, own, place))
            for secret in receivers[-1].secrets():
                self._hide(secret)
        try:
            receiver_names(receivers)
        except ValueError as error:
            raise self._error(("notify",), str(error)) from None
        return receivers

    def _type(self, item: dict, place: Place, table: Collection[str]) -> str:
        if "type" not in item:
            raise self._error(place, f"the key 'type' is missing; choose from {', '.join(table)}")
        kind = str(item["type"])
        if kind not in table:
            raise self._error((*place, "type"), f"{kind!r} is not known; {suggestion(kind, table)}")
        return kind

    def _mapping(self, value: object, place: Place) -> dict[str, Any]:
        """The keys and values at a place. A key without a value is most likely badly indented."""
        if not isinstance(value, dict):
            raise self._error(place, "expected keys and values, like `name: value`")
        for key, inner in value.items():
            if inner is None and (*place, key) != ("notify",):
                raise self._error((*place, key), "it has no value; give one, or remove the key")
        return {key: inner for key, inner in value.items() if inner is not None}

    def _model(
        self, model: type[Model], data: dict, place: Place, siblings: Collection[str] = ()
    ) -> Model:
        try:
            settings = model.model_validate(data)
        except ValidationError as error:
            within, problem = first_problem(error, model, data, [*keys_of(model), *siblings])
            raise self._error((*place, *within), problem) from None
        for secret in _secrets_in(settings):
            self._hide(secret)
        return settings

    def _hide(self, secret: str, stand_in: str = HIDDEN) -> None:
        if len(secret) >= _SHORTEST_SECRET:
            self._secrets.setdefault(secret, stand_in)

    def _error(self, place: Place, problem: str) -> InputError:
        line = self._document.line(place)
        stray = problem.startswith("unknown key") and "did you mean" not in problem
        if stray and place in self._document.lines and (secret := self._secret_before(place)):
            problem = f"unknown key after `{secret}`; put a value with a comma in quotes"
        if problem.startswith(("unknown key", "write `")):
            place = place[:-1]
        text = f"{_path(place)}: {problem}" if place else problem
        return self._document.error(line, _SLIPPED_IN.sub(HIDDEN, redact(text, self._secrets)))

    def _secret_before(self, place: Place) -> str | None:
        """The key of a secret just before on the same line, which a comma may have split."""
        lines = self._document.lines
        beside = [p for p, line in lines.items() if p[:-1] == place[:-1] and line == lines[place]]
        before = beside[: beside.index(place)][-1:]
        return next((str(p[-1]) for p in before if p and p[-1] in _SECRET_KEYS), None)


def _path(place: Place) -> str:
    """Such as `notify[0].url`. A header's name is cut where a value may have slipped into it."""
    steps = [
        re.split(r"[^\w-]", str(step))[0] if parent == "headers" else step
        for parent, step in zip(("", *place), place, strict=False)
    ]
    return "".join(f"[{step}]" if isinstance(step, int) else f".{step}" for step in steps)[1:]


def _secrets_in(value: object) -> Iterator[str]:
    if isinstance(value, SecretStr):
        yield value.get_secret_value()
    elif isinstance(value, BaseModel):
        yield from _secrets_in(vars(value))
    elif isinstance(value, dict | list | tuple):
        for inner in value.values() if isinstance(value, dict) else value:
            yield from _secrets_in(inner)
