"""The parameters that a user gives in ROS's ways: a parameter file, or `-p`.

The launcher reads them itself. It has to know those that decide which processes there are, and it
can refuse a bad value before any node starts.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import Field, dataclass, fields
from typing import Any

import yaml

from tpswap_ros.bringup.namespace import OF_A_ROBOT, SHARED
from tpswap_ros.bringup.settings import (
    BaseSettings,
    ClockSettings,
    NodeSettings,
    RecorderSettings,
)
from tpswap_ros.formats.files import read_text
from tpswap_ros.formats.instance import Instance
from tpswap_ros.formats.options import check, parse, wrong_kind
from tpswap_ros.formats.section import suggestion
from tpswap_ros.formats.words import located
from tpswap_ros.motion.settings import DriverSettings
from tpswap_ros.world.errors import InputError

FLEET_WIDE = (Instance, NodeSettings)

_OF_THE_FLEET = (
    "synchronizer",
    "grid_world",
    "range_filter",
    "console",
    "recorder",
    "guest",
    "visualizer",
    "bases",
)
_OWN_CLASS = {"driver": DriverSettings, "recorder": RecorderSettings, "bases": BaseSettings}
_OF_RCLPY = ("start_type_description_service", "qos_overrides")
_UNSET = ("", "~", "null")
_MAX_DEPTH = 16


@dataclass(frozen=True)
class Block:
    """One `ros__parameters`. Its values are still text."""

    source: str
    pattern: str  # The nodes that it is for, such as `/**` or `ada/driver`.
    texts: Mapping[str, Any]

    def matches(self, node: str) -> bool:
        """As in ROS, but a pattern with no leading slash holds in every namespace."""
        pattern = self.pattern if self.pattern.startswith("/") else f"/**/{self.pattern}"
        wildcards = {"**": r"(/\w+)*", "*": r"/\w+"}
        parts = [wildcards.get(part, f"/{re.escape(part)}") for part in pattern.split("/") if part]
        return re.fullmatch("".join(parts), node) is not None

    def kinds(self, namespace: str) -> list[str]:
        """Those of a fleet's nodes that it is for, whatever the robots are called."""
        owners = ["robot_0", *re.findall(r"\w+", self.pattern)]
        places = {kind: owners for kind in OF_A_ROBOT} | dict.fromkeys(_OF_THE_FLEET, (SHARED,))
        return [
            kind
            for kind, names in places.items()
            if any(self.matches(f"{namespace}/{name}/{kind}") for name in names)
        ]

    def values(self, classes: Sequence[type]) -> dict[str, Any]:
        """Those that are fields of the classes, checked."""
        values = {}
        for option in _options(classes):
            text = self.texts.get(option.name, "")
            if text in _UNSET:
                continue
            with located(f"{self.source}: {self.pattern}"):
                if not isinstance(text, str):
                    raise wrong_kind(option, text)
                values[option.name] = parse(option, text)
                check(option, values[option.name])
        return values


def read_params_file(path: str) -> list[Block]:
    try:
        tree = yaml.load(read_text(path), yaml.BaseLoader)
    except (yaml.YAMLError, RecursionError) as error:
        raise InputError(f"{path}: malformed YAML: {' '.join(str(error).split())}") from None
    blocks = list(_blocks(path, (), tree))
    if not blocks:
        raise InputError(
            f"{path}: no ROS parameter file: it needs a node's name or /**, "
            "and below that ros__parameters"
        )
    return blocks


def parameter_rule(rule: str) -> Block:
    """What follows `-p`: `[NODE:]NAME:=VALUE`."""
    name, sign, text = rule.partition(":=")
    if not sign:
        raise InputError(f"-p {rule}: a parameter is given as NAME:=VALUE")
    node, _, name = name.rpartition(":")
    return Block(f"-p {rule}", node or "/**", {name: text.strip("'\"")})


def launcher_values(blocks: Sequence[Block], namespace: str) -> dict[str, Any]:
    """The parameters that hold for the whole fleet, whichever of its nodes they are given to.

    A later source goes before an earlier one.
    """
    values: dict[str, Any] = {}
    givers: dict[str, Block] = {}
    for block in blocks:
        kinds = block.kinds(namespace)
        own = [_OWN_CLASS[kind] for kind in ("recorder", "bases") if kind in kinds]
        for key, value in block.values([*FLEET_WIDE, *own] if kinds else []).items():
            if key in values and givers[key].source == block.source and values[key] != value:
                raise InputError(
                    f"{block.source}: {key} is {values[key]} for {givers[key].pattern} and "
                    f"{value} for {block.pattern}, but a fleet has only one"
                )
            values[key], givers[key] = value, block
    return values


def node_values(blocks: Sequence[Block], node: str) -> dict[str, Any]:
    """The parameters that may differ from node to node."""
    classes = [ClockSettings, DriverSettings] if node.endswith("/driver") else [ClockSettings]
    values: dict[str, Any] = {}
    for block in blocks:
        if block.matches(node):
            values |= block.values(classes)
    return values


def unknown_parameters(blocks: Sequence[Block], namespace: str) -> Iterator[str]:
    """A note on each. What is given to all nodes may well be meant for others."""
    for block in blocks:
        kind = block.pattern.rpartition("/")[2]
        if kind not in block.kinds(namespace):
            continue
        classes = [*FLEET_WIDE, ClockSettings, _OWN_CLASS.get(kind, ClockSettings)]
        known = [option.name for option in _options(classes)]
        for key in block.texts:
            if key not in known and not key.startswith(_OF_RCLPY):
                hint = f": did you mean {close}?" if (close := suggestion(key, known)) else ""
                yield f"{block.source}: {block.pattern} has no parameter {key}{hint}"


def _options(classes: Sequence[type]) -> list[Field[Any]]:
    return [option for cls in classes for option in fields(cls)]


def _blocks(path: str, names: tuple[str, ...], tree: Any) -> Iterator[Block]:
    """A node's name may be spread over nested keys."""
    if not isinstance(tree, dict):
        return
    if len(names) > _MAX_DEPTH:
        raise InputError(f"{path}: the nesting is above the limit of {_MAX_DEPTH} levels")
    for key, below in tree.items():
        if key != "ros__parameters":
            yield from _blocks(path, (*names, key), below)
        elif names and isinstance(below, dict):
            yield Block(path, "/".join(names), below)
