"""D-TSWAP-N: the paper's naive baseline, which learns that a target is taken by going there."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from tpswap_ros.solvers.base import Solver, State, Table, merge_tables
from tpswap_ros.solvers.tswap import Team, walk_alone
from tpswap_ros.world.distances import NO_TARGET
from tpswap_ros.world.grid import Cell


class NaiveTswap(Solver):
    """The table holds 1 for each target that some robot has found occupied, and else 0."""

    name = "d-tswap-n"

    def start(self, robot: int, cell: Cell, claim: int) -> State:
        target = self.distances.closest(cell) if claim == NO_TARGET else claim
        return State(robot, cell, target, robot + 1, np.zeros(self.table_size, dtype=np.int32))

    def update(self, group: Sequence[State], step: int) -> list[State]:
        if len(group) == 1:
            return walk_alone(group[0], self.distances)
        team = Team(group, self.distances)
        table = self.give_up_occupied(team, merge_tables(group))
        team.move(range(len(group)))
        return team.states(table)

    def give_up_occupied(self, team: Team, table: Table) -> Table:
        """A robot whose next cell is its target, with another robot at rest on it, moves on.

        That other robot keeps the target, so a listed target never ends up empty, and a robot
        that finds all of them listed is spare.
        """
        goals, next_cell = self.targets, self.distances.next_cell
        errand_at = dict(zip(team.cells, team.targets))
        for member, (cell, target) in enumerate(errand_at.items()):
            if target == NO_TARGET or (goal := goals[target]) == cell:
                continue
            if errand_at.get(goal) == target and next_cell(cell, target) == goal:
                table = table.copy()
                table[target] = 1
                team.targets[member] = self.distances.closest(cell, table == 0)
        return table
