"""Simulated bases in place of a fleet file's robots: what must hold, and how they are set up."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict
from itertools import combinations
from typing import Any

from tpswap_ros.bringup.fleet_file import DriverSetup, driver_setups, warn_of_shortfalls
from tpswap_ros.bringup.settings import BaseSettings
from tpswap_ros.formats.instance import Instance
from tpswap_ros.motion.floor.obstacles import parse_obstacles
from tpswap_ros.world.errors import InputError
from tpswap_ros.world.scenario import Scenario


class Rehearsal:
    """Making one refuses what could not be rehearsed."""

    def __init__(self, instance: Instance, scenario: Scenario, bases: BaseSettings) -> None:
        geometry = instance.geometry()
        geometry.check()
        self._instance, self._bases = instance, bases
        self._setups = dict(zip(scenario.names, driver_setups(instance, scenario)))
        _check(self._setups, bases, geometry.robot_radius)
        warn_of_shortfalls(scenario.grid, geometry, scenario.spots)

    def notes(self) -> list[str]:
        robots = [name for name, setup in self._setups.items() if setup.settings.kind == "nav2"]
        if not robots:
            return []
        names = ", ".join(robots)
        return [f"a rehearsal has no Nav2: the direct driver stands in for it on {names}"]

    def base_parameters(self, rate: float) -> dict[str, Any]:
        speedup = self._bases.speedup
        if speedup is None:
            speedup = 4.0 if rate else 0.0
        return asdict(self._bases) | {"speedup": speedup, "pose_source": self._pose_source()}

    def driver_parameters(self) -> dict[str, Any]:
        parameters = {"use_sim_time": True, "pose_source": self._pose_source(), "kind": "direct"}
        if self._instance.occupancy() is None and not self._states("match_scans"):
            parameters["match_scans"] = True  # Here the blocked cells of a grid map are real walls.
        if not self._bases.lidar_range:
            parameters["use_scan"] = False
        return parameters

    def _pose_source(self) -> str | None:
        """None leaves it to the file."""
        return self._bases.pose_source or (None if self._states("pose_source") else "mocap")

    def _states(self, key: str) -> bool:
        return any(key in setup.stated for setup in self._setups.values())


def refuse_without_drive(bases: BaseSettings, lookahead: int) -> None:
    given = [key for key, value in asdict(bases).items() if value != getattr(BaseSettings, key)]
    if given or lookahead:
        raise InputError(f"{' and '.join(given) or 'lookahead'} must go with drive, which is off")


def _check(setups: Mapping[str, DriverSetup], bases: BaseSettings, radius: float) -> None:
    for disc in parse_obstacles(bases.obstacles or ""):
        for name, setup in setups.items():
            if setup.start.distance((disc.x, disc.y)) < disc.radius + radius:
                raise InputError(f"the obstacle at {disc.x:g},{disc.y:g} lies on {name}'s start")
    for (name, one), (other, two) in combinations(setups.items(), 2):
        if one.start.distance(two.start) < 2 * radius:
            raise InputError(
                f"the starts of {name} and {other} are so near that the bodies overlap"
            )
        topic = one.settings.cmd_vel_topic
        if topic.startswith("/") and topic == two.settings.cmd_vel_topic:
            raise InputError(
                f"{name} and {other} would both follow the commands on {topic}: "
                "give each a cmd_vel_topic of its own"
            )
