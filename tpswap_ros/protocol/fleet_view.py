"""The fleet as an onlooker sees it: each robot's newest visit, and what follows from them."""

from __future__ import annotations

from collections import Counter
from enum import Enum

from tpswap_ros.protocol.config import FleetConfig
from tpswap_ros.protocol.machine import Machine
from tpswap_ros.protocol.messages import Incoming, Trace, Visit
from tpswap_ros.protocol.operator.wishes import Wishes
from tpswap_ros.world.distances import Distances
from tpswap_ros.world.grid import NO_CELL, Cell
from tpswap_ros.world.groups import group_labels, links
from tpswap_ros.world.mission import Mission


class TargetState(Enum):
    UNCLAIMED = "unclaimed"
    CLAIMED = "claimed"
    CONTESTED = "contested"
    REACHED = "reached"


class FleetView(Machine):
    def __init__(self, config: FleetConfig) -> None:
        super().__init__(config)
        self.visits = [
            Visit(0, -1, r, cell, NO_CELL, 0) for r, cell in enumerate(self.mission.cells)
        ]
        self.version = 0  # Rises with each change.
        self._begin(self.mission, self.granted, 0.0)

    def _begin(self, mission: Mission, granted: Wishes, now: float) -> None:
        super()._begin(mission, granted, now)
        self._distances = Distances(
            self.config.scenario.grid.without(mission.obstacles), mission.targets
        )
        self._target_at = {cell: target for target, cell in enumerate(mission.targets)}
        for robot in mission.retired:
            self._see(
                Visit(mission.id, mission.first_step, robot, mission.cells[robot], NO_CELL, 0)
            )
        self.version += 1

    def _receive(self, message: Incoming, now: float) -> None:
        if isinstance(message, Trace):
            for visit in message.visits():
                if self.mission.knows([visit.robot]) and self.config.fits([visit.cell]):
                    self._see(visit)

    def _see(self, visit: Visit) -> None:
        known = self.visits[visit.robot]
        if (visit.mission, visit.step) > (known.mission, known.step):
            self.visits[visit.robot] = visit
            self.version += 1

    def _poll(self, now: float) -> None:
        """It only listens."""

    def targets(self) -> dict[Cell, TargetState]:
        active = [self.visits[robot] for robot in self.mission.active]
        claims = Counter(visit.claim for visit in active)
        reached = {visit.cell for visit in active if visit.cell == visit.claim}
        by_claims = TargetState.UNCLAIMED, TargetState.CLAIMED, TargetState.CONTESTED
        return {
            cell: TargetState.REACHED if cell in reached else by_claims[min(claims[cell], 2)]
            for cell in self.mission.targets
        }

    def route(self, robot: int) -> list[Cell]:
        """The corners of a shortest way to the robot's target, ends included."""
        visit = self.visits[robot]
        if visit.claim not in self._target_at or visit.claim == visit.cell:
            return []
        cells = self._distances.route(visit.cell, self._target_at[visit.claim])
        turns = (b for a, b, c in zip(cells, cells[1:], cells[2:]) if b - a != c - b)
        return [cells[0], *turns, cells[-1]]

    @property
    def all_in_range(self) -> bool:
        """Whether the range spans the map, so that there is nothing to show of who hears whom."""
        grid = self.config.scenario.grid
        return self.config.reach >= max(grid.width, grid.height)

    def links(self) -> list[tuple[int, int]]:
        """The pairs of robots within range of each other; none if that holds for all, always."""
        if self.all_in_range:
            return []
        active = self.mission.active
        return [(active[a], active[b]) for a, b in links(*self._range_query()).tolist()]

    def groups(self) -> dict[int, int]:
        """For each robot that is not alone, the first robot of its group."""
        active, labels = self.mission.active, group_labels(*self._range_query()).tolist()
        sizes = Counter(labels)
        return {robot: active[label] for robot, label in zip(active, labels) if sizes[label] > 1}

    def _range_query(self) -> tuple[list[Cell], int, int]:
        cells = [self.visits[robot].cell for robot in self.mission.active]
        return cells, self.config.scenario.grid.width, self.config.reach
