"""What must hold before simulated bases can stand in for a fleet file's robots."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import combinations

from tpswap_ros.bringup.fleet_file import DriverSetup
from tpswap_ros.bringup.settings import BaseSettings
from tpswap_ros.motion.floor.obstacles import parse_obstacles
from tpswap_ros.world.errors import InputError


def rehearsal_notes(setups: Mapping[str, DriverSetup]) -> list[str]:
    robots = [name for name, setup in setups.items() if setup.settings.kind == "nav2"]
    if not robots:
        return []
    return [f"a rehearsal has no Nav2: the direct driver stands in for it on {', '.join(robots)}"]


def check_rehearsal(setups: Mapping[str, DriverSetup], bases: BaseSettings, radius: float) -> None:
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
