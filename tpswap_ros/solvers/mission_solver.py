"""From a mission to a solver and first states, the same for `solve` and for a ROS robot."""

from __future__ import annotations

from tpswap_ros.solvers import solver_class
from tpswap_ros.solvers.base import Solver, State
from tpswap_ros.world.distances import NO_TARGET
from tpswap_ros.world.grid import Grid
from tpswap_ros.world.groups import check_range
from tpswap_ros.world.mission import Mission


class MissionSolver:
    """Given the one of the `previous` mission, it takes over the distance tables that still hold.

    That changes no plan, and `previous` stays usable. No reference to it is kept.
    """

    def __init__(
        self,
        grid: Grid,
        mission: Mission,
        solver: str,
        reach: int,
        previous: MissionSolver | None = None,
    ) -> None:
        check_range(reach)
        self.mission = mission
        self._map: Grid = grid
        if previous and previous._map is grid and previous.mission.obstacles == mission.obstacles:
            floor = previous.solver.grid  # It has its graph and its parts worked out.
        else:
            floor = grid.without(mission.obstacles)
        self.solver: Solver = solver_class(solver)(floor, mission.targets, reach)
        if previous:
            self.solver.distances.inherit(previous.solver.distances)
        self.solver.assign({robot: mission.cells[robot] for robot in mission.active})
        self._target_at = {cell: target for target, cell in enumerate(mission.targets)}

    def expect(self, robots: int) -> None:
        """Say that this many robots will use it, which can save a search for each of them."""
        if 2 * robots >= len(self.solver.targets):
            # Nearly all tables will be needed, and first choices are then free.
            self.solver.distances.make_all()

    def first_state(self, robot: int) -> State:
        """A robot forgets every claim but its own, and that too if it is out of reach."""
        solver, mission = self.solver, self.mission
        cell, claim = mission.cells[robot], mission.claims[robot]
        kept = claim in self._target_at and solver.grid.parts[claim] == solver.grid.parts[cell]
        return solver.start(robot, cell, self._target_at[claim] if kept else NO_TARGET)
