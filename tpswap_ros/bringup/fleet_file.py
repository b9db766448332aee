"""The `fleet:` and `driver:` sections of a scenario, checked."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import asdict, dataclass, fields
from typing import Any, NamedTuple

from tpswap_ros.bringup.settings import FileSettings, NodeSettings
from tpswap_ros.formats.instance import Instance
from tpswap_ros.formats.options import build, check, kind
from tpswap_ros.formats.scenario_file import RobotSection
from tpswap_ros.formats.section import Section
from tpswap_ros.formats.words import located
from tpswap_ros.motion.settings import DriverSettings
from tpswap_ros.world.errors import InputError
from tpswap_ros.world.grid import Grid


class DriverSetup(NamedTuple):
    yaw: float
    settings: DriverSettings
    stated: frozenset[str]  # The keys that the file gives.


@dataclass(frozen=True)
class Fleet:
    settings: NodeSettings
    instance: Instance
    names: tuple[str, ...]
    grid: Grid | None  # None if the map will come from a topic.
    parameters: dict[str, Any]  # For every node.


def read_fleet(path: str | None) -> Fleet:
    if path is None:
        raise InputError("fleet is required: give the fleet file")
    instance = Instance(scen=path)
    sections = instance.sections()
    if not sections.robots:
        raise InputError(f"{path}: a fleet file is a YAML scenario, with named robots")
    values = _values(sections.fleet, FileSettings)
    with located(sections.fleet.source or path):
        settings = build(NodeSettings, values | {"drive": True, "paused": True})
    with located(path):
        instance.geometry().check()
    names = tuple(sections.robots)
    driver_setups(instance, names)
    grid = None if settings.map_topic else instance.load().grid
    return Fleet(settings, instance, names, grid, asdict(instance) | asdict(settings))


def driver_setups(instance: Instance, names: Sequence[str]) -> list[DriverSetup]:
    """For each robot, its own `driver:` keys over the fleet's."""
    sections, margin = instance.sections(), instance.geometry().margin
    common = _values(sections.driver, DriverSettings)
    setups = []
    for name in names:
        robot = sections.robots.get(name, RobotSection())
        values = common | _values(robot.driver, DriverSettings)
        settings = DriverSettings(**values)
        section = robot.driver if robot.driver.entries else sections.driver
        with located(section.source or "the driver"):
            settings.check(margin)
        setups.append(DriverSetup(robot.yaw, settings, frozenset(values)))
    return setups


def _values(section: Section, cls: type) -> dict[str, Any]:
    options = {option.name: option for option in fields(cls)}
    values = section.read({name: kind(option) for name, option in options.items()})
    for name, value in values.items():
        if "choices" in options[name].metadata or name == "solver":
            values[name] = value = value.lower()
        with located(section.where(name)):
            check(options[name], value)
    return values
