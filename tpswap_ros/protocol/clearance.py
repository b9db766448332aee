"""The one rule that keeps bodies apart: a cell is entered only when its last user has left it."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from tpswap_ros.world.grid import Cell


class Place(NamedTuple):
    """A body was measured in `cell` at `step`, and may be on its way to `next`."""

    step: int
    cell: Cell
    next: Cell

    @property
    def progress(self) -> tuple[int, bool]:
        """Of two places of one robot, the newer has the greater."""
        return self.step, self.next != self.cell

    def step_in(self, cell: Cell) -> int:
        """The step from which a robot that was last heard of here, and is now in `cell`, is so."""
        return self.step if cell == self.cell else self.step + 1


class Reservations:
    """Each robot holds its cell until it is measured in the next, and the next from then on."""

    def __init__(self, places: Mapping[int, Place]) -> None:
        self._users: dict[Cell, list[tuple[int, int]]] = {}  # From which step, and who.
        for robot, place in places.items():
            self._users.setdefault(place.cell, []).append((place.step, robot))
            if place.next != place.cell:
                self._users.setdefault(place.next, []).append((place.step + 1, robot))

    def ahead(self, cell: Cell, step: int) -> list[int]:
        """The robots that must leave `cell` before the one that has it at `step` may enter."""
        return [robot for since, robot in self._users.get(cell, ()) if since < step]
