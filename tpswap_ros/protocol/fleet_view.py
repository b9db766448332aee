"""The fleet as an onlooker sees it: each robot's newest visit, and what follows from them."""

from __future__ import annotations

import math
from collections import Counter
from enum import Enum
from typing import NamedTuple

from tpswap_ros.protocol.config import FleetConfig
from tpswap_ros.protocol.machine import Machine
from tpswap_ros.protocol.messages import Incoming, Trace, Visit
from tpswap_ros.protocol.operator.wishes import Wishes
from tpswap_ros.world.distances import Distances
from tpswap_ros.world.grid import NO_CELL, Cell
from tpswap_ros.world.groups import group_labels, groups, links
from tpswap_ros.world.mission import Mission
from tpswap_ros.world.swaps import Errand, Ring, find_swaps

SWAP_SECONDS = 1.5  # For so long at least, a swap is shown.


class TargetState(Enum):
    UNCLAIMED = "unclaimed"
    CLAIMED = "claimed"
    CONTESTED = "contested"
    REACHED = "reached"


class _Change(NamedTuple):
    """A step in which a robot's target or priority changed, and when that was heard."""

    before: Visit
    after: Visit
    heard: float


class FleetView(Machine):
    """A robot that is not on the floor has a visit to NO_CELL."""

    def __init__(self, config: FleetConfig) -> None:
        super().__init__(config)
        self.visits: list[Visit] = []
        self._changes: dict[int, dict[int, _Change]] = {}  # By step, then by robot.
        self._tidy_at = -math.inf
        self._distances = Distances(config.scenario.grid, ())
        self.version = 0  # Rises with each change.
        self._begin(self.mission, self.granted, 0.0)

    def _begin(self, mission: Mission, granted: Wishes, now: float) -> None:
        super()._begin(mission, granted, now)
        older, grid = self._distances, self.config.scenario.grid
        self._distances = Distances(grid.without(mission.obstacles), mission.targets)
        self._distances.inherit(older)
        self._target_at = {cell: target for target, cell in enumerate(mission.targets)}
        self._changes.clear()
        for robot, cell in enumerate(mission.cells):
            # Its own word of the first step, with its claim, is to replace this.
            arrival = Visit(mission.id, mission.first_step - 1, robot, cell, NO_CELL, 0)
            if robot == len(self.visits):
                self.visits.append(arrival)
            elif robot in mission.retired or cell == NO_CELL:
                self._see(arrival._replace(step=mission.first_step), now)
            elif self.visits[robot].cell == NO_CELL:
                self._see(arrival, now)
        self.version += 1

    def _receive(self, message: Incoming, now: float) -> None:
        if isinstance(message, Trace):
            for visit in message.visits():
                if self.mission.knows([visit.robot]) and self.config.fits([visit.cell]):
                    self._see(visit, now)
            self._forget_changes(now)

    def _see(self, visit: Visit, now: float) -> None:
        known = self.visits[visit.robot]
        if (visit.mission, visit.step) <= (known.mission, known.step):
            return
        self.visits[visit.robot] = visit
        self.version += 1
        # Priority 0 is of a visit whose claim is not known.
        comparable = visit.mission == known.mission and visit.priority and known.priority
        if comparable and _errand(visit) != _errand(known):
            self._changes.setdefault(visit.step, {})[visit.robot] = _Change(known, visit, now)

    def _forget_changes(self, now: float) -> None:
        """Once a moment is enough. A swap's other robot may be slow to report its step."""
        if now < self._tidy_at:
            return
        self._tidy_at = now + SWAP_SECONDS
        slowest = min((self.visits[robot].step for robot in self.present), default=math.inf)
        self._changes = {
            step: changes
            for step, changes in self._changes.items()
            if step > slowest or any(self._is_news(change, now) for change in changes.values())
        }

    def _is_news(self, change: _Change, now: float) -> bool:
        visit = self.visits[change.after.robot]
        under_way = visit.claim not in (NO_CELL, visit.cell)
        return now - change.heard < SWAP_SECONDS or (visit == change.after and under_way)

    def _poll(self, now: float) -> None:
        """It only listens."""

    @property
    def present(self) -> list[int]:
        """The active robots that are on the floor."""
        return [robot for robot in self.mission.active if self.visits[robot].cell != NO_CELL]

    def swaps(self, now: float) -> list[Ring]:
        """Those of the last moments, and those after which the fleet has made no step."""
        rings = []
        for changes in self._changes.values():
            news = {robot for robot, change in changes.items() if self._is_news(change, now)}
            if news and len(changes) > 1:
                before = {robot: _errand(change.before) for robot, change in changes.items()}
                after = {robot: _errand(change.after) for robot, change in changes.items()}
                found = find_swaps(before, after, self._groups_before(changes))
                rings += [ring for ring in found if news.intersection(ring)]
        return rings

    def _groups_before(self, changes: dict[int, _Change]) -> dict[int, int]:
        """The other robots count where they are now, as their earlier cells are not kept."""
        cells = {robot: self.visits[robot].cell for robot in self.present}
        cells |= {robot: change.before.cell for robot, change in changes.items()}
        width, reach = self.config.scenario.grid.width, self.config.reach
        return dict(zip(cells, group_labels(list(cells.values()), width, reach).tolist()))

    def targets(self) -> dict[Cell, TargetState]:
        active = [self.visits[robot] for robot in self.present]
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
        present = self.present
        if self.all_in_range or len(present) < 2:
            return []
        return [(present[a], present[b]) for a, b in links(*self._range_query()).tolist()]

    def groups(self) -> list[list[int]]:
        """The groups of two robots or more."""
        present = self.present
        found = (members for members in groups(*self._range_query()) if len(members) > 1)
        return [[present[member] for member in members] for members in found]

    def _range_query(self) -> tuple[list[Cell], int, int]:
        cells = [self.visits[robot].cell for robot in self.present]
        return cells, self.config.scenario.grid.width, self.config.reach


def _errand(visit: Visit) -> Errand:
    return Errand(visit.claim, visit.priority)
