"""Dataclass fields that are a flag, a launch argument, a file key and a node parameter at once.

A field's metadata has `help`, and may have `type`, `metavar`, `low`, `high` and `choices`.
`words` are texts that stand for numbers.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import Field, field, fields
from typing import Any, TypeVar

from tpswap_ros.formats.words import TRUTH
from tpswap_ros.world.errors import InputError

T = TypeVar("T")

_KIND_NAMES = {bool: "true or false", int: "a whole number", float: "a number", str: "text"}


def option(default: Any, help: str, metavar: str = "", **metadata: Any) -> Any:
    return field(default=default, metadata={"help": help, "metavar": metavar, **metadata})


def kind(option: Field[Any]) -> type:
    return option.metadata.get("type") or type(option.default)


def wrong_kind(option: Field[Any], value: object) -> InputError:
    wanted = " or ".join([_KIND_NAMES[kind(option)], *option.metadata.get("words", ())])
    return InputError(f"{option.name} must be {wanted}, not {value!r}")


def word(option: Field[Any], value: object) -> Any:
    """The number that `value` stands for, or None."""
    return option.metadata.get("words", {}).get(str(value).strip().lower())


def span(option: Field[Any]) -> str:
    style = "d" if kind(option) is int else "g"
    return f"{option.metadata['low']:{style}} to {option.metadata['high']:{style}}"


def parse(option: Field[Any], text: str) -> Any:
    """The value of a launch argument. Empty text is the default."""
    try:
        if not text:
            return option.default
        if (number := word(option, text)) is not None:
            return number
        return TRUTH[text.lower()] if kind(option) is bool else kind(option)(text)
    except (KeyError, ValueError):
        raise wrong_kind(option, text) from None


def check(option: Field[Any], value: Any) -> None:
    if value is None:
        return
    rule = option.metadata
    if "choices" in rule and value not in rule["choices"]:
        raise InputError(f"{option.name} must be {' or '.join(rule['choices'])}, not {value!r}")
    if "low" in rule and not rule["low"] <= value <= rule["high"]:
        raise InputError(f"{option.name} must be {span(option)}, not {value}")


def build(cls: type[T], values: Mapping[str, Any]) -> T:
    """A `cls` from those of `values` that are its fields, each checked against its range."""
    chosen = {}
    for option in fields(cls):  # type: ignore[arg-type]
        if option.name in values:
            chosen[option.name] = values[option.name]
            check(option, values[option.name])
    return cls(**chosen)
