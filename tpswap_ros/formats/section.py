"""YAML values that know their line, and stay text until a reader asks for a type.

So `no` and `1e3` are names where a name is wanted, and `010` is ten.
"""

from __future__ import annotations

import difflib
import math
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

from tpswap_ros.formats.words import TRUTH, quoted, whole
from tpswap_ros.world.errors import InputError

_NUMBER = re.compile(r"[-+]?([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]+)?")


@dataclass(frozen=True)
class Node:
    """`where` is the "file:line" of the value's key, or of the value if it has none."""

    value: str | list[Node] | dict[str, Node] | None
    where: str

    def text(self, what: str) -> str:
        return self._scalar(what, "text")

    def whole(self, what: str) -> int:
        return whole(self._scalar(what, "a whole number"), what, self.where)

    def number(self, what: str) -> float:
        text = self._scalar(what, "a number").strip()
        if not _NUMBER.fullmatch(text) or not math.isfinite(float(text)):
            raise self.wrong(what, "a number with a decimal point" if "," in text else "a number")
        return float(text)

    def flag(self, what: str) -> bool:
        text = self._scalar(what, "true or false").strip().lower()
        if text not in TRUTH:
            raise self.wrong(what, "true or false")
        return TRUTH[text]

    def choice(self, what: str, choices: Collection[str]) -> str:
        wanted = "one of " + ", ".join(choices)
        text = self._scalar(what, wanted).strip().lower()
        if text not in choices:
            raise self.wrong(what, wanted)
        return text

    def items(self, what: str, wanted: str, length: int | None = None) -> list[Node]:
        if not isinstance(self.value, list) or length not in (None, len(self.value)):
            raise self.wrong(what, wanted)
        return self.value

    def entries(self, what: str, wanted: str = "a mapping of `key: value`") -> dict[str, Node]:
        if self.value is None:
            return {}
        if not isinstance(self.value, dict):
            raise self.wrong(what, wanted)
        return self.value

    def section(self, what: str) -> Section:
        entries: dict[str, Node] = {}
        for key, node in self.entries(what).items():
            if (first := entries.setdefault(key.strip().lower(), node)) is not node:
                raise repeated_key(key, node, first)
        return Section(what, self.where, entries)

    def wrong(self, what: str, wanted: str) -> InputError:
        if isinstance(self.value, str):
            found = quoted(self.value)
        elif isinstance(self.value, list):
            found = f"a list of {len(self.value)}"
        else:
            found = "empty" if self.value is None else "a mapping"
        return InputError(f"{self.where}: {what} must be {wanted}, not {found}")

    def _scalar(self, what: str, wanted: str) -> str:
        if not isinstance(self.value, str):
            raise self.wrong(what, wanted)
        return self.value


@dataclass(frozen=True)
class Section:
    """A mapping of settings. Keys are kept in lower case, however the file has them."""

    name: str = ""
    source: str = ""
    entries: Mapping[str, Node] = field(default_factory=dict)

    def read(self, types: Mapping[str, Any]) -> dict[str, Any]:
        """The keys that are present, as plain values: bool, int, float or str."""
        self.refuse_unknown(types)
        return {key: _convert(node, key, types[key]) for key, node in self.entries.items()}

    def where(self, key: str) -> str:
        """The "file:line" of a key, or of the section if it lacks the key."""
        return self.entries[key].where if key in self.entries else self.source

    def require(self, key: str) -> Node:
        if key not in self.entries:
            raise InputError(f"{self.source}: {self.name} lacks the key '{key}'")
        return self.entries[key]

    def child(self, key: str, what: str) -> Section:
        """The mapping under a key; an empty one if the key is missing."""
        return self.entries.get(key, Node(None, self.source)).section(what)

    def refuse_unknown(self, known: Collection[str]) -> None:
        for key, node in self.entries.items():
            if key not in known:
                close = suggestion(key, known)
                hint = f"did you mean '{close}'?" if close else f"the keys are {', '.join(known)}"
                raise InputError(f"{node.where}: unknown key {quoted(key)} in {self.name}: {hint}")


def suggestion(key: str, known: Collection[str]) -> str | None:
    return next(iter(difflib.get_close_matches(key[:80], known, n=1)), None)


def repeated_key(key: str, node: Node, first: Node) -> InputError:
    return InputError(
        f"{node.where}: the key {quoted(key)} is repeated: it is also at {first.where}"
    )


def _convert(node: Node, key: str, kind: Any) -> Any:
    return {bool: node.flag, int: node.whole, float: node.number, str: node.text}[kind](key)
