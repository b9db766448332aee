"""C-TSWAP: centralized TSWAP (Okumura and Défago, 2023) with the bottleneck assignment."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from tpswap_ros.solvers.assignment import bottleneck, match
from tpswap_ros.solvers.base import State
from tpswap_ros.solvers.d_tswap_c import ConsistentTswap
from tpswap_ros.solvers.tswap import Team
from tpswap_ros.world.grid import Cell


class CentralTswap(ConsistentTswap):
    name = "c-tswap"
    decentralized = False

    def hand_out(self, starts: Mapping[int, Cell]) -> dict[int, int]:
        robots = sorted(starts)
        costs = self.distances.from_cells([starts[robot] for robot in robots])
        pairs = match(costs, self.distances.unreachable, bottleneck)
        return {robots[pair.row]: pair.column for pair in pairs}

    def update(self, group: Sequence[State], step: int) -> list[State]:
        """A robot that has not moved gets further turns, as in the program that the paper ran."""
        team = Team(group, self.distances)
        waiting = list(range(len(group)))
        while True:
            targets = team.targets.copy()
            team.move(waiting)
            unmoved = [member for member in waiting if team.cells[member] == group[member].cell]
            if unmoved == waiting and targets == team.targets:
                return team.states(group[0].table)
            waiting = unmoved
