"""TP-SWAP-plus: the first to arrive keeps a target, and a group rematches when it has news."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.optimize import linear_sum_assignment

from tpswap_ros.solvers.base import Solver, State, Table, merge_tables
from tpswap_ros.solvers.tswap import Team
from tpswap_ros.world.distances import NO_TARGET
from tpswap_ros.world.grid import Cell

_END_OF_TIME = 2**31 - 1


class TpSwapPlus(Solver):
    """The table holds, for each target, the best claim known, or 0. An earlier arrival is better.

    A robot's own claim is the entry for its target in its own table.
    """

    name = "tp-swap-plus"

    def start(self, robot: int, cell: Cell, claim: int) -> State:
        target = self.distances.closest(cell) if claim == NO_TARGET else claim
        table = np.zeros(self.table_size, dtype=np.int32)
        if target != NO_TARGET:
            table[target] = _END_OF_TIME - self.distances.table(target)[cell]
        return State(robot, cell, target, robot + 1, table)

    def update(self, group: Sequence[State], step: int) -> list[State]:
        team = Team(group, self.distances)
        table = merge_tables(group)
        held = [target for target in team.targets if target != NO_TARGET]
        if len(set(held)) < len(held) or any((state.table != table).any() for state in group):
            table = self._resolve_claims(team, table.copy(), step)
            self._rematch(team)
        team.move(team.by_priority())
        return team.states(table)

    def _resolve_claims(self, team: Team, table: Table, step: int) -> Table:
        held, losers = set(), []
        for member, state in enumerate(team.group):
            if state.target == NO_TARGET:
                continue
            if state.target in held or table[state.target] > state.table[state.target]:
                losers.append(member)
            else:
                held.add(state.target)
        for member in losers:
            cell = team.cells[member]
            target = team.targets[member] = self.distances.closest(cell, table == 0)
            if target != NO_TARGET:
                table[target] = _END_OF_TIME - step - self.distances.table(target)[cell]
        return table

    def _rematch(self, team: Team) -> None:
        members = [member for member, target in enumerate(team.targets) if target != NO_TARGET]
        targets = [team.targets[member] for member in members]
        if len(members) > 1:
            tables = [self.distances.table(target) for target in targets]
            costs = [[table[team.cells[member]] ** 2 for table in tables] for member in members]
            for member, column in zip(members, linear_sum_assignment(costs)[1]):
                team.targets[member] = targets[column]
