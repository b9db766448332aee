"""A mission: the targets, the obstacles and the roster. It changes only between steps."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

from tpswap_ros.world.grid import NO_CELL, Cell
from tpswap_ros.world.scenario import Scenario
from tpswap_ros.world.spots import Spot


@dataclass(frozen=True)
class Mission:
    """Everything that the fleet's states at `first_step` follow from.

    A robot that has lost its memory can therefore always begin a mission, and a mission of a
    running fleet can be replayed offline.
    """

    id: int  # Unique and rising within a run; the first is 0.
    number: int  # 0, 1, 2, ... for people.
    first_step: int
    targets: tuple[Cell, ...]
    cells: tuple[Cell, ...]  # Where each robot stands at `first_step`,
    since: tuple[int, ...]  # from which step on,
    claims: tuple[Cell, ...]  # and the target that it held before, or NO_CELL.
    retired: tuple[int, ...] = ()
    lanes: tuple[Cell, ...] = ()  # The cells that retired robots may have set off for, in order,
    lane_of: tuple[int, ...] = ()  # and for each of those the robot.
    spots: tuple[Spot, ...] = ()

    @classmethod
    def first(cls, scenario: Scenario) -> Mission:
        robots = len(scenario.starts)
        return cls(
            id=0,
            number=0,
            first_step=0,
            targets=scenario.targets,
            cells=scenario.starts,
            since=(0,) * robots,
            claims=(NO_CELL,) * robots,
            spots=scenario.spots,
        )

    @cached_property
    def active(self) -> tuple[int, ...]:
        retired = set(self.retired)
        return tuple(robot for robot in range(len(self.cells)) if robot not in retired)

    @property
    def obstacles(self) -> set[Cell]:
        return {self.cells[robot] for robot in self.retired} | set(self.lanes)

    def lane(self, robot: int) -> tuple[Cell, ...]:
        """Where a retired robot may be: its cell, and those that it may have set off for."""
        ahead = (cell for cell, owner in zip(self.lanes, self.lane_of) if owner == robot)
        return self.cells[robot], *ahead
