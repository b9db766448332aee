"""A mission: the targets, the obstacles and the roster. It changes only between steps."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

from tpswap_ros.world.grid import NO_CELL, Cell
from tpswap_ros.world.scenario import Scenario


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
    lanes: tuple[Cell, ...] = ()  # For each retired robot, the cell it was bound for, or its own.

    @classmethod
    def first(cls, scenario: Scenario) -> Mission:
        robots = len(scenario.starts)
        return cls(0, 0, 0, scenario.targets, scenario.starts, (0,) * robots, (NO_CELL,) * robots)

    @cached_property
    def active(self) -> tuple[int, ...]:
        retired = set(self.retired)
        return tuple(robot for robot in range(len(self.cells)) if robot not in retired)

    @property
    def obstacles(self) -> set[Cell]:
        return {self.cells[robot] for robot in self.retired} | set(self.lanes)
