"""The hand-editable scenario, which is also the fleet file of real robots."""

from __future__ import annotations

import re

from tpswap_ros.formats.locate import named_file
from tpswap_ros.formats.scenario_file import FleetSections, RobotSection, ScenarioFile
from tpswap_ros.formats.section import Node, Section
from tpswap_ros.formats.targets_csv import read_targets
from tpswap_ros.formats.words import located, quoted
from tpswap_ros.formats.yaml_tree import parse_yaml
from tpswap_ros.world.errors import InputError
from tpswap_ros.world.frame import Point
from tpswap_ros.world.limits import MAX_COORDINATE, check_length, check_yaw
from tpswap_ros.world.occupancy import LENGTHS, Origin
from tpswap_ros.world.scenario import MAX_ROBOTS

VERSION = 1

_GRID_KEYS = ("map", "keepout", *LENGTHS, "grid_origin")
_KEYS = ("version", *_GRID_KEYS, "units", "robots", "targets", "fleet", "driver")


def parse_scenario(text: str, path: str) -> ScenarioFile:
    top = parse_yaml(text, path).section("the scenario")
    _check_kind(top)
    file = ScenarioFile(path, map_source=top.where("map"))
    if node := top.entries.get("map"):
        file.map_name = node.text("map")
    if node := top.entries.get("keepout"):
        file.keepout_name, file.keepout_source = node.text("keepout"), node.where
    if node := top.entries.get("grid_origin"):
        file.grid_origin, file.origin_source = _origin(node), node.where
    for key in LENGTHS:
        if node := top.entries.get(key):
            file.geometry[key] = node.number(key)
            with located(node.where):
                check_length(key, file.geometry[key])
    if node := top.entries.get("units"):
        file.in_metres = node.choice("units", ("cells", "metres", "meters")) != "cells"

    named = top.require("robots").entries("robots", "a mapping of `name: {start: [x, y]}`")
    listed = top.require("targets")
    table = _targets_file(listed, path)
    wanted = "a list of [x, y], or [] for none, or the name of a CSV file"
    targets = [] if table else listed.items("targets", wanted)
    for key, count in (("robots", len(named)), ("targets", len(targets))):
        if count > MAX_ROBOTS:
            raise InputError(f"{top.where(key)}: {count} {key} are above the limit of {MAX_ROBOTS}")
    robots = {}
    for name, node in named.items():
        robots[name] = _robot(file, name, node)
    file.names = list(robots)
    for node in targets:
        _add_target(file, node)
    file.target_sources = [node.where for node in targets]
    file.sections = FleetSections(
        top.child("fleet", "fleet"), top.child("driver", "driver"), robots
    )
    return read_targets(table, file.in_metres).put_into(file) if table else file


def _robot(file: ScenarioFile, name: str, node: Node) -> RobotSection:
    what = f"robot {quoted(name)}"
    node.entries(what, "a mapping such as {start: [x, y]}, or {} to start where it stands")
    robot = node.section(what)
    robot.refuse_unknown(("start", "yaw", "driver"))
    driver = robot.child("driver", f"the driver of {what}")
    if "start" not in robot.entries and "yaw" not in robot.entries:
        file.startless.append(name)
        return RobotSection(driver=driver, has_start=False)
    file.starts.append(_point(robot.require("start"), "a start", file.in_metres))
    file.start_sources.append(node.where)
    return RobotSection(
        yaw=_yaw(robot.entries["yaw"]) if "yaw" in robot.entries else 0.0,
        driver=driver,
        point=file.starts[-1] if file.in_metres else None,
    )


def _targets_file(node: Node, scenario: str) -> str | None:
    if isinstance(node.value, str) and re.search(r"\.[A-Za-z]+\Z", node.value):
        return named_file("targets' file", node.value, scenario, node.where)
    return None


def _check_kind(top: Section) -> None:
    if "image" in top.entries and "robots" not in top.entries:
        raise InputError(f"{top.where('image')}: expected a scenario, but this is a ROS map")
    # Before the keys: a newer version will have some that are unknown here.
    if (node := top.entries.get("version")) and (version := node.whole("version")) != VERSION:
        advice = "update tpswap_ros" if version > VERSION else f"write `version: {VERSION}`"
        raise InputError(
            f"{node.where}: the scenario has version {version}, and this release reads "
            f"version {VERSION}: {advice}"
        )
    top.refuse_unknown(_KEYS)
    if not node:
        raise InputError(f"{top.source}: the scenario has no version: add `version: {VERSION}`")


def _add_target(file: ScenarioFile, node: Node) -> None:
    if isinstance(node.value, list) and len(node.value) == 3:
        *point, yaw = node.value
        file.target_yaws[len(file.targets)] = _yaw(yaw)
        node = Node(point, node.where)
    elif isinstance(node.value, list) and len(node.value) != 2:
        raise node.wrong("a target", "[x, y] or [x, y, yaw]")
    file.targets.append(_point(node, "a target", file.in_metres))


def _point(node: Node, what: str, in_metres: bool) -> Point:
    x, y = (item.number(f"a coordinate of {what}") for item in node.items(what, "[x, y]", 2))
    if max(abs(x), abs(y)) > MAX_COORDINATE:
        raise InputError(f"{node.where}: {what} at [{x:g}, {y:g}] is outside any map")
    if not in_metres and not (x.is_integer() and y.is_integer()):
        raise InputError(
            f"{node.where}: {what} at [{x:g}, {y:g}] is no cell: "
            "use whole numbers, or add `units: metres`"
        )
    return x, y


def _origin(node: Node) -> Origin:
    x, y, yaw = node.items("grid_origin", "[x, y, yaw]", 3)
    return *_point(Node([x, y], node.where), "grid_origin", in_metres=True), _yaw(yaw)


def _yaw(node: Node) -> float:
    yaw = node.number("yaw")
    with located(node.where):
        check_yaw(yaw)
    return yaw
