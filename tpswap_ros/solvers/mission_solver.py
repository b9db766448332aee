"""From a mission to a solver and first states, the same for `solve` and for a ROS robot."""

from __future__ import annotations

from tpswap_ros.solvers import solver_class
from tpswap_ros.solvers.base import State
from tpswap_ros.world.distances import NO_TARGET
from tpswap_ros.world.grid import Grid
from tpswap_ros.world.groups import check_range
from tpswap_ros.world.mission import Mission


class MissionSolver:
    def __init__(self, grid: Grid, mission: Mission, solver: str, reach: int) -> None:
        check_range(reach)
        self.mission = mission
        self.solver = solver_class(solver)(grid.without(mission.obstacles), mission.targets, reach)
        self.solver.assign({robot: mission.cells[robot] for robot in mission.active})
        self._target_at = {cell: target for target, cell in enumerate(mission.targets)}

    def first_state(self, robot: int) -> State:
        """A robot forgets every claim but its own, and that too if it is out of reach."""
        solver, mission = self.solver, self.mission
        cell, claim = mission.cells[robot], mission.claims[robot]
        kept = claim in self._target_at and solver.grid.parts[claim] == solver.grid.parts[cell]
        return solver.start(robot, cell, self._target_at[claim] if kept else NO_TARGET)
