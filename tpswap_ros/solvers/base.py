"""What a solver is: a group's states in, the group's next states out."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import ClassVar, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tpswap_ros.world.distances import NO_TARGET, Distances
from tpswap_ros.world.grid import Cell, Grid

Table = NDArray[np.int32]


class State(NamedTuple):
    """All that a robot knows, and all that it tells its group."""

    robot: int
    cell: Cell
    target: int  # An index into the mission's targets; NO_TARGET for a spare robot.
    priority: int  # Unique in the fleet, and 1 or more.
    table: Table  # Flat, `table_size` long. Never written to: robots that have met share one.


class Solver(ABC):
    """The rules for one mission. It keeps no state of any robot, so robots can share it."""

    name: ClassVar[str]
    # False if all robots form one group whatever their range. Such a solver runs offline only.
    decentralized: ClassVar[bool] = True
    benched_by_default: ClassVar[bool] = True

    def __init__(self, grid: Grid, targets: Sequence[Cell], reach: int) -> None:
        self.grid = grid
        self.targets = tuple(targets)
        self.reach = reach
        self.distances = Distances(grid, targets)

    @property
    def table_size(self) -> int:
        return len(self.targets)

    def assign(self, starts: Mapping[int, Cell]) -> None:  # noqa: B027 (optional by design)
        """Called before `start`, for the solvers whose first targets are handed out centrally."""

    @abstractmethod
    def start(self, robot: int, cell: Cell, claim: int) -> State:
        """A robot's first state. `claim` is its reachable target from the last mission, if any."""

    @abstractmethod
    def update(self, group: Sequence[State], step: int) -> list[State]:
        """The next states of a group, given and returned in order of `robot`.

        `step` counts from the start of the mission. The result must depend on the states' values
        alone. Robots that came to rest in one group must stay exactly as they are until another
        joins them: `solve` skips them, and the ROS fleet does not.
        """

    def resting(self, state: State) -> bool:
        """Whether a robot has nowhere to go. A mission is done when that holds for all."""
        return state.target == NO_TARGET or self.targets[state.target] == state.cell


def merge_tables(group: Sequence[State]) -> Table:
    """The entry-wise maximum of the group's tables; the very same array if they share one."""
    merged = group[0].table
    if len(group) > 1:
        others = {id(state.table): state.table for state in group if state.table is not merged}
        fresh = None  # The first maximum makes a new array, and the rest go into that.
        for table in others.values():
            merged = fresh = np.maximum(merged, table, out=fresh)
    return merged
