"""From the INSTANCE flags to a scenario."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from tpswap_ros.world.scenario import Scenario


def _option(kind: type, metavar: str, text: str, default: Any = None) -> Any:
    return field(default=default, metadata={"type": kind, "metavar": metavar, "help": text})


@dataclass(frozen=True)
class Instance:
    """Each field is a flag, a launch argument and a node parameter. None means not given."""

    map: str | None = _option(str, "FILE", "a MovingAI .map, the paper's XML, or a ROS map's YAML")
    scen: str | None = _option(str, "FILE", "a MovingAI .scen, the paper's XML, or a YAML scenario")
    agents: int | None = _option(int, "N", "the first N robots of the scenario, or N random ones")
    seed: int = _option(int, "S", "seed of the random starts and targets (default: 0)", 0)
    cell_size: float | None = _option(float, "METRES", "side of a planning cell (default: 0.5)")
    robot_radius: float | None = _option(float, "METRES", "radius of a robot (default: 0.11)")
    margin: float | None = _option(
        float, "METRES", "how far a robot may stray from its lane (default: 0.06)"
    )

    def load(self) -> Scenario:
        raise NotImplementedError
