"""From YAML text to nodes, within limits on size, nesting and what aliases expand to."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any

import yaml

from tpswap_ros.formats.files import MIB
from tpswap_ros.formats.section import Node, repeated_key
from tpswap_ros.formats.words import quoted
from tpswap_ros.world.errors import InputError

MAX_CHARACTERS = 8 * MIB
MAX_DEPTH = 32
MAX_NODES = 1_000_000

_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_NULLS = ("", "~", "null")
# Nothing is built from a tag. PyYAML writes the last one on every tuple.
_TAGS = ("str", "int", "float", "bool", "python/tuple")
# What the bytes of a legacy encoding become when they are read as UTF-8.
_LEGACY_TRACE = re.compile("[\x1b\x80-\x9f\ufffd]")
_LEGACY_ADVICE = (
    "the file's encoding is not UTF-8, but perhaps Shift-JIS or another code page: save it as UTF-8"
)


def parse_yaml(text: str, path: str) -> Node:
    if len(text) > MAX_CHARACTERS:
        raise InputError(f"{path}: the YAML is above the limit of {MAX_CHARACTERS // MIB} MiB")
    # A tab at the end of a line, or alone on it, is an error to PyYAML and invisible to people.
    lines = [line.rstrip() for line in text.split("\n")]
    text = "\n".join(lines)
    if odd := yaml.reader.Reader.NON_PRINTABLE.search(text):
        number = text.count("\n", 0, odd.start()) + 1
        cause = f"YAML does not allow the character {quoted(odd[0])}"
        if _LEGACY_TRACE.search(lines[number - 1]):
            cause = f"{_LEGACY_ADVICE} ({cause})"
        raise InputError(f"{path}:{number}: {cause}")
    # YAML would end a comment at U+0085, and read the rest of the line as a setting.
    for number, line in enumerate(lines, 1):
        if "\x85" in line and "\ufffd" in text:
            raise InputError(f"{path}:{number}: {_LEGACY_ADVICE}")
    try:
        return _Builder(yaml.parse(text, _LOADER), path).document()
    except yaml.MarkedYAMLError as error:
        number = min(error.problem_mark.line if error.problem_mark else 0, len(lines) - 1)
        cause = str(error.problem)
        if lines[number].lstrip(" ").startswith("\t"):
            cause = "indent with spaces, not tabs"
        elif error.context_mark and error.context_mark.line != number:
            cause = f"{cause}, {error.context} that starts on line {error.context_mark.line + 1}"
        near = f" near {quoted(line)}" if (line := lines[number].strip()) else ""
        raise InputError(f"{path}:{number + 1}: malformed YAML{near}: {cause}") from None
    except (UnicodeError, OverflowError) as error:
        raise InputError(f"{path}: malformed YAML: {error}") from None


class _Builder:
    """PyYAML's own composer recurses without a limit and lets a repeated key win silently."""

    def __init__(self, events: Iterator[Any], path: str) -> None:
        self._events = events
        self._path = path
        # The node of each anchor, and the number of nodes that it stands for.
        self._anchors: dict[str, tuple[Node, int]] = {}
        self._count = 0

    def document(self) -> Node:
        nodes = (
            self._node(event, 0) for event in self._events if isinstance(event, yaml.NodeEvent)
        )
        documents = (node for node in nodes if node.value is not None)
        first = next(documents, None)
        if first is None:
            raise InputError(f"{self._path}: the file holds no settings")
        if second := next(documents, None):
            raise InputError(f"{second.where}: a second YAML document begins: keep only one")
        return first

    def _node(self, event: Any, depth: int) -> Node:
        where = f"{self._path}:{event.start_mark.line + 1}"
        if depth > MAX_DEPTH:
            raise InputError(f"{where}: the nesting is above the limit of {MAX_DEPTH} levels")
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                raise InputError(f"{where}: the alias *{event.anchor} has no anchor before it")
            node, size = self._anchors[event.anchor]
            self._spend(size, where)
            return Node(node.value, where)
        before = self._count
        self._spend(1, where)
        if event.tag and event.tag.rpartition(":")[2].lower() not in _TAGS:
            raise InputError(f"{where}: the YAML tag {quoted(event.tag)} is not accepted")
        if isinstance(event, yaml.ScalarEvent):
            null = not event.style and event.value.lower() in _NULLS
            node = Node(None if null else event.value, where)
        elif isinstance(event, yaml.SequenceStartEvent):
            node = Node([self._node(item, depth + 1) for item in self._children()], where)
        else:
            node = Node(self._mapping(depth + 1), where)
        if event.anchor:
            self._anchors[event.anchor] = node, self._count - before
        return node

    def _mapping(self, depth: int) -> dict[str, Node]:
        entries: dict[str, Node] = {}
        for event in self._children():
            name = self._node(event, depth)
            key = event.value if isinstance(event, yaml.ScalarEvent) else name.text("a key")
            node = Node(self._node(next(self._events), depth).value, name.where)
            if key in entries:
                raise repeated_key(key, node, entries[key])
            entries[key] = node
        if merge := entries.pop("<<", None):
            for other in merge.value if isinstance(merge.value, list) else [merge]:
                for key, node in other.entries("what `<<` merges").items():
                    entries.setdefault(key, node)
        return entries

    def _children(self) -> Iterator[Any]:
        while not isinstance(event := next(self._events), yaml.CollectionEndEvent):
            yield event

    def _spend(self, nodes: int, where: str) -> None:
        self._count += nodes
        if self._count > MAX_NODES:
            raise InputError(
                f"{where}: the YAML, with its aliases expanded, is above the limit of "
                f"{MAX_NODES} values"
            )
