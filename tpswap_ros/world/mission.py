"""A mission: the targets, the closed cells and the roster. It changes only between steps."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

from tpswap_ros.world.grid import NO_CELL, Cell
from tpswap_ros.world.scenario import Scenario
from tpswap_ros.world.spots import Spot


class Manner(IntEnum):
    """How a body gets to the cell on which it begins a mission."""

    STANDS = 0
    GOES_ON = 1  # Along the lane that was released to it in the last one.
    TURNS_BACK = 2  # Along that lane too, which has been closed ahead.
    ENTERS = 3  # It joins the fleet, and steers from where it was put down to the cell's centre.


class Approach(NamedTuple):
    """A body may still be in the cells of its `way`, which it holds until it is measured beyond."""

    robot: int
    manner: int
    way: tuple[Cell, ...]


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
    names: tuple[str, ...]  # A robot is known by its row here. Newcomers are added at the end.
    cells: tuple[Cell, ...]  # Where each robot stands at `first_step`, or NO_CELL if it is away,
    since: tuple[int, ...]  # the last step that it took in the mission before,
    claims: tuple[Cell, ...]  # and the target that it held there, or NO_CELL.
    approaches: tuple[Approach, ...] = ()
    retired: tuple[int, ...] = ()  # All robots that are out of the fleet,
    removed: tuple[int, ...] = ()  # and those of them that have not failed.
    lanes: tuple[Cell, ...] = ()  # The other cells that those who are out may be in,
    lane_of: tuple[int, ...] = ()  # and for each of those the robot.
    blocked: tuple[Cell, ...] = ()  # By the operator, or by a newer map.
    obstructed: tuple[Cell, ...] = ()  # By things that robots have met.
    spots: tuple[Spot, ...] = ()

    @classmethod
    def first(cls, scenario: Scenario) -> Mission:
        """A robot that has no start is out of it, and enters the next."""
        robots = len(scenario.starts)
        return cls(
            id=0,
            number=0,
            first_step=0,
            targets=scenario.targets,
            names=scenario.names,
            cells=scenario.starts,
            since=(0,) * robots,
            claims=(NO_CELL,) * robots,
            retired=tuple(r for r, cell in enumerate(scenario.starts) if cell == NO_CELL),
            spots=scenario.spots,
        )

    @cached_property
    def active(self) -> tuple[int, ...]:
        retired = set(self.retired)
        return tuple(robot for robot in range(len(self.cells)) if robot not in retired)

    @property
    def parked_on(self) -> set[Cell]:
        """The cells of the robots that are out of the fleet."""
        return {cell for robot in self.retired for cell in self.lane(robot)}

    @property
    def obstacles(self) -> set[Cell]:
        """All cells that are closed."""
        return {*self.parked_on, *self.blocked, *self.obstructed}

    def knows(self, robots: Sequence[int]) -> bool:
        return not robots or 0 <= min(robots) <= max(robots) < len(self.names)

    def lane(self, robot: int) -> tuple[Cell, ...]:
        """Where a robot that is out of the fleet may be. Nowhere, once it has been taken away."""
        others = (cell for cell, owner in zip(self.lanes, self.lane_of) if owner == robot)
        return () if self.cells[robot] == NO_CELL else (self.cells[robot], *others)

    def approach(self, robot: int) -> Approach:
        return self._approaches.get(robot) or Approach(robot, Manner.STANDS, ())

    @cached_property
    def _approaches(self) -> dict[int, Approach]:
        return {approach.robot: approach for approach in self.approaches}
