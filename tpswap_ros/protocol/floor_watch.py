"""When a robot at work asks for closed cells to be opened again."""

from __future__ import annotations

from collections.abc import Collection
from typing import NamedTuple

from tpswap_ros.protocol.operator.edits import Action, Edit, Layer
from tpswap_ros.protocol.operator.wishes import Wishes
from tpswap_ros.world.grid import Cell
from tpswap_ros.world.mission import Mission

_LONGEST_MEMORY = 3600.0  # Seconds.


class Closure(NamedTuple):
    began: float
    lifetime: float


class FloorWatch:
    """An obstacle is forgotten after `memory` seconds, and twice as late each time that it is met
    again. Otherwise a robot on a long way round would turn back for ever."""

    def __init__(self, memory: float) -> None:
        self._memory = memory
        self._closures: dict[Cell, Closure] = {}
        self._closed: set[Cell] = set()
        self._seen: set[int] = set()  # The robots out of the fleet that its lidar has shown.

    def review(
        self,
        mission: Mission,
        wishes: Wishes,
        covered: Collection[Cell],
        clear: Collection[Cell],
        now: float,
    ) -> Wishes:
        """`covered` and `clear` are cells as its own lidar shows them."""
        self._note(set(wishes.cells(Layer.OBSTRUCTED)), now)
        if gone := [c for c in sorted(self._closed) if c in clear or self._has_expired(c, now)]:
            wishes = wishes.with_edit(Edit(Layer.OBSTRUCTED, 0, Action.REMOVE, tuple(gone)))

        self._seen.intersection_update(mission.retired)
        for robot in mission.retired:
            lane = mission.lane(robot)
            if any(cell in covered for cell in lane):
                self._seen.add(robot)
            # A robot may be lower than the lidar. Only one that was seen can be seen to have left.
            elif robot in self._seen and all(cell in clear for cell in lane):
                wishes = wishes.with_vacated(mission.names[robot], lane)
        return wishes

    def _note(self, closed: set[Cell], now: float) -> None:
        for cell in closed - self._closed:
            last = self._closures.get(cell)
            again = last is not None and now - last.began < 4 * last.lifetime
            lifetime = min(2 * last.lifetime, _LONGEST_MEMORY) if last and again else 0.0
            self._closures[cell] = Closure(now, max(lifetime, self._memory))
        self._closed = closed

    def _has_expired(self, cell: Cell, now: float) -> bool:
        began, lifetime = self._closures[cell]
        return now - began > lifetime
