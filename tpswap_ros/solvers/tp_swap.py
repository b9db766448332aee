"""TP-SWAP: Algorithms 1 and 2 of Dergachev and Yakovlev (ECAI 2024)."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from tpswap_ros.solvers.base import Solver, State, Table, merge_tables
from tpswap_ros.solvers.tswap import Team, walk_alone
from tpswap_ros.world.distances import NO_TARGET
from tpswap_ros.world.grid import Cell


class TpSwap(Solver):
    """The table holds, for each target, the highest priority known to have claimed it, or 0."""

    name = "tp-swap"

    def start(self, robot: int, cell: Cell, claim: int) -> State:
        target = self.distances.closest(cell) if claim == NO_TARGET else claim
        priority = robot + 1
        table = np.zeros(self.table_size, dtype=np.int32)
        if target != NO_TARGET:
            table[target] = priority
        return State(robot, cell, target, priority, table)

    def update(self, group: Sequence[State], step: int) -> list[State]:
        first = group[0]
        if len(group) == 1 and (
            first.target == NO_TARGET or first.table[first.target] <= first.priority
        ):
            return walk_alone(first, self.distances)
        team = Team(group, self.distances)
        order = team.by_priority()
        table = self.resolve_claims(team, order, merge_tables(group))
        team.move(order)
        return team.states(table)

    def resolve_claims(self, team: Team, order: Sequence[int], table: Table) -> Table:
        """A robot that is outranked takes the closest target where it is not, or becomes spare."""
        shared, claims = table, table.data
        for member in order:
            target, priority = team.targets[member], team.priorities[member]
            if target != NO_TARGET and claims[target] > priority:
                target = self.distances.closest(team.cells[member], table <= priority)
                team.targets[member] = target
                if target != NO_TARGET:
                    if table is shared:
                        table = table.copy()
                        claims = table.data
                    claims[target] = priority
        return table
