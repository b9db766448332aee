"""The `fleet:` and `driver:` sections of a scenario, checked."""

from __future__ import annotations

import logging
import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, fields, replace
from typing import Any, NamedTuple

from tpswap_ros.bringup.namespace import fleet_namespace
from tpswap_ros.bringup.nav2 import refuse_shared_actions
from tpswap_ros.bringup.settings import FileSettings, NodeSettings
from tpswap_ros.formats.files import read_text
from tpswap_ros.formats.instance import Instance
from tpswap_ros.formats.locate import given_file
from tpswap_ros.formats.options import build, check, kind, word
from tpswap_ros.formats.scenario_file import RobotSection
from tpswap_ros.formats.section import Section
from tpswap_ros.formats.words import located
from tpswap_ros.formats.yaml_tree import parse_yaml
from tpswap_ros.motion.pose import Pose
from tpswap_ros.motion.settings import KINDS, DriverSettings
from tpswap_ros.world.errors import InputError
from tpswap_ros.world.grid import NO_CELL, Grid
from tpswap_ros.world.occupancy import Geometry
from tpswap_ros.world.scenario import Scenario
from tpswap_ros.world.spots import Spot, shortfalls

PLANNING = ("solver", "range", "lookahead")
NOWHERE = Pose(math.nan, math.nan, math.nan)  # The start of a robot that has none.

_log = logging.getLogger(__name__)


class DriverSetup(NamedTuple):
    start: Pose  # Where the robot is put down, which may be anywhere on its start cell.
    settings: DriverSettings
    stated: frozenset[str]  # The keys that the file gives.


@dataclass(frozen=True)
class Fleet:
    settings: NodeSettings
    instance: Instance
    names: tuple[str, ...]
    grid: Grid | None  # None if the map will come from a topic.
    spots: tuple[Spot, ...]
    parameters: dict[str, Any]  # For every node.
    namespace: str | None  # As the file has it.


def read_fleet(path: str | None, parameters: Mapping[str, Any] | None = None) -> Fleet:
    """`parameters` go before what the file says."""
    if path is None:
        raise InputError("fleet is required: give the fleet file")
    given = dict(parameters or {})
    instance = build(Instance, given | {"scen": path})
    sections = instance.sections()
    if not sections.robots:
        raise InputError(f"{path}: a fleet file is a YAML scenario, with named robots")
    values = _values(sections.fleet, FileSettings)
    with located(sections.fleet.source or path):
        settings = build(NodeSettings, values | {"drive": True, "paused": True} | given)
    with located(path):
        instance.geometry().check()
    names = tuple(sections.robots)
    drivers = {name: driver_settings(instance, name) for name in names}
    with located(path):
        refuse_shared_actions(drivers)
        for name, driver in drivers.items():
            if driver.pose_source == "odom" and not sections.robots[name].has_start:
                raise InputError(f"{name} needs a start: odometry alone cannot say where it stands")
    scenario = None if settings.map_topic else instance.load()
    grid, spots = (scenario.grid, scenario.spots) if scenario else (None, ())
    shared = asdict(instance) | asdict(settings)
    return Fleet(settings, instance, names, grid, spots, shared, values.get("namespace"))


def planning_settings(instance: Instance) -> dict[str, Any]:
    """The file's solver, range and lookahead, for a rehearsal.

    Only from a file that states a lookahead: others have always been rehearsed with the defaults.
    """
    section = instance.sections().fleet
    if "lookahead" not in section.entries:
        return {}
    values = _values(section, FileSettings)
    return {key: values[key] for key in PLANNING if key in values}


def stated_namespace(instance: Instance) -> str | None:
    """For a simulation, which does not check the rest of the section."""
    entry = instance.sections().fleet.entries.get("namespace")
    return entry.text("namespace") if entry else None


def warn_of_shortfalls(grid: Grid, geometry: Geometry, spots: Sequence[Spot]) -> None:
    for text in shortfalls(grid, geometry.radius, spots):
        _log.warning(text)


def read_fleet_name(path: str) -> tuple[str, tuple[str, ...], str | None]:
    """The run, the robots and the namespace. No fault in the rest may keep a fleet running."""
    path = given_file(path, "scenario")
    top = parse_yaml(read_text(path), path).section("the fleet file")
    entries = top.child("fleet", "fleet").entries
    run = entries["run"].text("run") if "run" in entries else FileSettings.run
    namespace = entries["namespace"].text("namespace") if "namespace" in entries else None
    return run, tuple(top.require("robots").entries("robots")), namespace


def driver_setups(instance: Instance, scenario: Scenario) -> list[DriverSetup]:
    """One for each robot of the scenario."""
    return [driver_setup(instance, scenario, name) for name in scenario.names]


def driver_setup(instance: Instance, scenario: Scenario, name: str) -> DriverSetup:
    """Also for a newcomer, which the fleet's `scenario` lacks."""
    sections = instance.sections()
    robot = sections.robots.get(name, RobotSection())
    cell = scenario.starts[scenario.names.index(name)] if name in scenario.names else NO_CELL
    start = (
        NOWHERE if cell == NO_CELL else Pose(*robot.point or scenario.grid.centre(cell), robot.yaw)
    )
    stated = frozenset([*sections.driver.entries, *robot.driver.entries])
    return DriverSetup(start, driver_settings(instance, name), stated)


def driver_settings(instance: Instance, name: str) -> DriverSettings:
    """A robot's own `driver:` keys over the fleet's."""
    sections = instance.sections()
    own = sections.robots.get(name, RobotSection()).driver
    values = _values(sections.driver, DriverSettings) | _values(own, DriverSettings)
    settings = DriverSettings(**KINDS[values.get("kind", DriverSettings.kind)] | values)
    with located((own if own.entries else sections.driver).source or "the driver"):
        settings.check(instance.geometry().margin)
    return settings


def _values(section: Section, cls: type) -> dict[str, Any]:
    options = {option.name: option for option in fields(cls)}
    section.refuse_unknown(options)
    words = {name: word(options[name], node.value) for name, node in section.entries.items()}
    others = {name: node for name, node in section.entries.items() if words[name] is None}
    kinds = {name: kind(option) for name, option in options.items()}
    values = words | replace(section, entries=others).read(kinds)
    for name, value in values.items():
        if "choices" in options[name].metadata or name == "solver":
            values[name] = value = value.lower()
        with located(section.where(name)):
            check(options[name], value)
            if name == "namespace":
                fleet_namespace(value)
    return values
