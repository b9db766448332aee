"""TP-SWAP: Algorithms 1 and 2 of Dergachev and Yakovlev (ECAI 2024, arXiv 2408.14948).

The paper's group NH with its V, TA and PR is a `Team` with its `cells`, `targets` and `priorities`.
Its TP is the `table`: for each target, the highest priority known to have claimed it, or 0.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from tpswap_ros.solvers.base import Solver, State, Table, merge_tables
from tpswap_ros.solvers.tswap import Team, walk_alone
from tpswap_ros.world.distances import NO_TARGET
from tpswap_ros.world.grid import Cell


class TpSwap(Solver):
    name = "tp-swap"

    def start(self, robot: int, cell: Cell, claim: int) -> State:
        """Algorithm 1, lines 1 to 3: a robot's first target, priority and table."""
        target = self.distances.closest(cell) if claim == NO_TARGET else claim  # Line 1.
        priority = robot + 1  # Line 2.
        table = np.zeros(self.table_size, dtype=np.int32)  # Line 3.
        return State(robot, cell, target, priority, with_claim(table, target, priority))

    def update(self, group: Sequence[State], step: int) -> list[State]:
        """Algorithm 1, lines 6 to 11: pool what the group knows, and run TP-UPDATE on it."""
        first = group[0]
        if len(group) == 1 and not is_outranked(first.table, first.target, first.priority):
            return walk_alone(first, self.distances)  # The same result, without a `Team`.
        team = Team(group, self.distances)  # Lines 6 to 9.
        table = merge_tables(group)  # Line 10.
        return self.tp_update(team, table)  # Line 11.

    def tp_update(self, team: Team, table: Table) -> list[State]:
        """Algorithm 2, TP-UPDATE. It returns the result of every member, not only of one."""
        order = team.by_priority()  # Line 1.
        table = self.resolve_claims(team, order, table)  # Lines 2 to 5.
        team.move(order)  # Lines 6 to 18.
        return team.states(table)  # Line 19.

    def resolve_claims(self, team: Team, order: Sequence[int], table: Table) -> Table:
        """Algorithm 2, lines 2 to 5: an outranked robot claims the closest target where it is not.

        The paper has a target for each robot. Here a robot that finds none becomes spare.
        """
        for member in order:  # Line 2.
            priority = team.priorities[member]
            if is_outranked(table, team.targets[member], priority):  # Line 3.
                target = self.distances.closest(team.cells[member], table <= priority)  # Line 4.
                team.targets[member] = target
                table = with_claim(table, target, priority)  # Line 5.
        return table


def is_outranked(table: Table, target: int, priority: int) -> bool:
    """Whether a higher priority is known to have claimed the target."""
    return target != NO_TARGET and table.item(target) > priority


def with_claim(table: Table, target: int, priority: int) -> Table:
    """The table with one more claim. That is a copy, because robots share their tables."""
    if target == NO_TARGET:
        return table
    table = table.copy()
    table[target] = priority
    return table
