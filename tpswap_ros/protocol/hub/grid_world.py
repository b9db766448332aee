"""The grid-world simulator: it holds the true positions, and trusts nobody."""

from __future__ import annotations

from tpswap_ros.protocol.config import FleetConfig
from tpswap_ros.protocol.hub.range_filter import RangeFilter
from tpswap_ros.protocol.messages import Incoming, Moves, Positions
from tpswap_ros.protocol.operator.wishes import Wishes
from tpswap_ros.solvers.base import State
from tpswap_ros.world.check import check_step
from tpswap_ros.world.mission import Mission


class GridWorld(RangeFilter):
    """It applies a step's moves at once or not at all, and filters by the true positions.

    Only after a restart, when it finds the fleet further on, does it take its word for the cells.
    """

    def __init__(self, config: FleetConfig) -> None:
        super().__init__(config)
        self.step, self.cells = 0, self.mission.cells
        self._grid = config.scenario.grid
        self._refusal = ""
        self._news = False

    def _begin(self, mission: Mission, granted: Wishes, now: float) -> None:
        super()._begin(mission, granted, now)
        self.step, self.cells = mission.first_step, mission.cells
        self._grid = self.config.scenario.grid.without(mission.obstacles)
        self._refusal = ""

    def _receive(self, message: Incoming, now: float) -> None:
        if not isinstance(message, Moves):
            super()._receive(message, now)
        elif message.mission != self.mission.id or message.step <= self.step:
            self.drop("old step", now)
        elif problems := self._faults(message):
            self._refusal = f"the grid world refused step {message.step}: {problems[0]}"
            self.drop("refused step", now, self._refusal)
        else:
            self.step, self.cells, self._refusal = message.step, message.after, ""
            self._news = True

    def _faults(self, moves: Moves) -> list[str]:
        sizes = {len(moves.before), len(moves.after), len(self.names)}
        if len(sizes) > 1 or not self.config.fits(moves.before[r] for r in self.mission.active):
            return ["it does not give each robot a cell"]
        if moves.step == self.step + 1 and moves.before != self.cells:
            return ["it does not begin where the robots stand"]
        return check_step(self._grid, self.names, moves.before, moves.after)

    def _believes(self, state: State, step: int, now: float) -> bool:
        if step == self.step and state.cell != self.cells[state.robot]:
            name = self.names[state.robot]
            self.drop("malformed", now, f"dropped a state: {name} is not where it says it is")
            return False
        return True

    def _poll(self, now: float) -> None:
        if self._due(Positions, now, self._news):
            self._news = False
            place = self.config.run, self.mission.id, self.step
            self._outbox.append(Positions(*place, self.cells, self._refusal))
