"""What every node of a fleet is told at its start."""

from __future__ import annotations

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

from tpswap_ros.protocol.change import Change
from tpswap_ros.protocol.control import Control
from tpswap_ros.protocol.messages import Setup
from tpswap_ros.solvers.base import State
from tpswap_ros.solvers.mission_solver import MissionSolver
from tpswap_ros.world.distances import NO_TARGET
from tpswap_ros.world.mission import Mission
from tpswap_ros.world.scenario import Scenario


@dataclass(frozen=True)
class Rules:
    scenario: Scenario
    run: str
    solver: str
    reach: int
    physical: bool = False  # Moves take time, and a driver reports their end.
    autostart: bool = True
    rate: float = 0.0  # Steps a second at most; 0 for no limit.
    max_steps: int | None = None
    resend: float = 0.1  # Seconds between repeats of a message.
    retire_after: float = 0.0  # Seconds of silence; 0 for never.
    _briefings: list[MissionSolver] = field(default_factory=list, compare=False, repr=False)

    @cached_property
    def setup(self) -> Setup:
        scenario = self.scenario
        text = repr((scenario.names, scenario.starts, scenario.targets)).encode()
        digest = hashlib.sha256(text).hexdigest()[:12]
        return Setup(scenario.grid.digest, digest, self.solver, self.reach)

    @cached_property
    def first_mission(self) -> Mission:
        return Mission.first(self.scenario)

    @property
    def first_control(self) -> Control:
        return Control(serial=1, paused=False) if self.autostart else Control()

    @property
    def silence(self) -> float:
        """Seconds without a message after which a node counts as silent."""
        return max(1.0, 5 * self.resend)

    @property
    def answer_gap(self) -> float:
        """Seconds after its last message in which a peer gathers moves to confirm.

        If each robot answered each move at once, a step's traffic would be cubic in the fleet.
        """
        return self.resend / 4

    def at_limit(self, step: int) -> bool:
        return self.max_steps is not None and step >= self.max_steps

    def briefing(self, mission: Mission) -> MissionSolver:
        """The robots of a process share one, and with it the distance tables."""
        if not self._briefings or self._briefings[0].mission.id != mission.id:
            self._briefings[:] = [
                MissionSolver(self.scenario.grid, mission, self.solver, self.reach)
            ]
        return self._briefings[0]

    def state_fault(self, mission: Mission, state: State) -> str:
        """Why a state cannot be of this mission, or nothing."""
        solver = self.briefing(mission).solver
        if not 0 <= state.robot < len(mission.cells):
            return f"unknown robot {state.robot}"
        name = self.scenario.names[state.robot]
        if len(state.table) != solver.table_size:
            return f"{name} sent a TP table of size {len(state.table)}, not {solver.table_size}"
        if not solver.grid.is_free(state.cell):
            return f"{name} sent a position that is not a free cell"
        if not NO_TARGET <= state.target < len(mission.targets):
            return f"{name} sent unknown target {state.target}"
        return ""

    def group_fault(self, mission: Mission, states: Sequence[State]) -> str:
        return next(filter(None, (self.state_fault(mission, state) for state in states)), "")

    def fits(self, robots: tuple[int, ...] = (), cells: tuple[int, ...] = ()) -> bool:
        """Whether these are robots of the scenario and free cells of its map."""
        count, grid = len(self.scenario.names), self.scenario.grid
        return all(0 <= robot < count for robot in robots) and all(map(grid.is_free, cells))

    def mission_fits(self, mission: Mission) -> bool:
        sizes = {len(mission.cells), len(mission.since), len(mission.claims)}
        return (
            sizes == {len(self.scenario.names)}
            and len(mission.lanes) == len(mission.retired)
            and self.fits(mission.retired, mission.cells + mission.targets + mission.lanes)
        )

    def change_fits(self, change: Change) -> bool:
        return not change.pending or self.fits(change.retire + change.readmit, change.targets)
