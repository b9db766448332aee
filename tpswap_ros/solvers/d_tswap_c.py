"""D-TSWAP-C: the paper's baseline in which no two robots ever have the same target."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from tpswap_ros.solvers.base import Solver, State
from tpswap_ros.solvers.tswap import Team, walk_alone
from tpswap_ros.world.distances import NO_TARGET
from tpswap_ros.world.grid import Cell


class ConsistentTswap(Solver):
    """Targets are handed out anew for each mission. After that, groups run plain TSWAP."""

    name = "d-tswap-c"

    @property
    def table_size(self) -> int:
        return 0

    def assign(self, starts: Mapping[int, Cell]) -> None:
        self._first_targets = self.hand_out(starts)

    def hand_out(self, starts: Mapping[int, Cell]) -> dict[int, int]:
        """Robot i gets target i. Where that cannot be, the rest of a part pair up in order."""
        parts = self.grid.parts
        given = {}
        left: dict[int, list[int]] = defaultdict(list)
        for target, cell in reversed(list(enumerate(self.targets))):
            if target in starts and parts[starts[target]] == parts[cell]:
                given[target] = target
            else:
                left[parts[cell]].append(target)
        for robot, cell in sorted(starts.items()):
            if robot not in given and left[parts[cell]]:
                given[robot] = left[parts[cell]].pop()
        return given

    def start(self, robot: int, cell: Cell, claim: int) -> State:
        # A kept claim could be the target that another robot was just handed.
        target = self._first_targets.get(robot, NO_TARGET)
        return State(robot, cell, target, robot + 1, np.zeros(0, dtype=np.int32))

    def update(self, group: Sequence[State], step: int) -> list[State]:
        if len(group) == 1:
            return walk_alone(group[0], self.distances)
        team = Team(group, self.distances)
        team.move(range(len(group)))
        return team.states(group[0].table)
