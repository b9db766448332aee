"""The one rule that keeps bodies apart: a cell is entered only when its last user has left it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from tpswap_ros.world.grid import Cell

# A body is let go for at most this many moves at once. With two it never has to slow down between
# cells, a pause is still prompt, and a robot that dies on its way blocks few cells.
RELEASED_MOVES = 2
LONGEST_APPROACH = 3  # A body that is put down on the corner of its cell covers three others.


class Place(NamedTuple):
    """A body was measured in the first cell of `path` at `step`. The rest are its next steps'."""

    step: int
    path: tuple[Cell, ...]

    @classmethod
    def at(cls, step: int, cell: Cell) -> Place:
        return cls(step, (cell,))

    @classmethod
    def ending(cls, step: int, last_step: int, cells: Sequence[Cell]) -> Place:
        """The part from `step` on, of cells whose last is that of `last_step`."""
        count = last_step - step + 1
        return cls(step, tuple(cells[-count:]))

    @property
    def cell(self) -> Cell:
        return self.path[0]

    @property
    def last_step(self) -> int:
        return self.step + len(self.path) - 1

    @property
    def progress(self) -> tuple[int, int]:
        """Of two places of one robot, the newer has the greater."""
        return self.step, len(self.path)

    def cell_at(self, step: int) -> Cell:
        return self.path[step - self.step]

    def until(self, step: int) -> Place:
        return Place(self.step, self.path[: max(step - self.step, 0) + 1])

    def moves(self) -> list[int]:
        """The steps at which it enters another cell."""
        path = self.path
        return [self.step + at for at in range(1, len(path)) if path[at] != path[at - 1]]

    def lane(self) -> Place:
        """The part that a body can be let go along: a few moves, all in one direction."""
        if len(self.path) <= 2:
            return self
        directions = set()
        for count, step in enumerate(self.moves()):
            directions.add(self.cell_at(step) - self.cell_at(step - 1))
            if count == RELEASED_MOVES or len(directions) > 1:
                return self.until(step - 1)
        return self

    def step_in(self, cell: Cell) -> int:
        """The step from which a robot that was last heard of here, and is now in `cell`, is so."""
        return self.step + (self.path.index(cell) if cell in self.path else 1)


class Clearance(NamedTuple):
    step: int  # Up to which a body's cells are clear.
    leaders: tuple[int, ...] = ()  # The robots that have yet to leave its cell of the next.


class Reservations:
    """Each robot holds a cell of its path until it is measured in a later one."""

    def __init__(self, places: Mapping[int, Place]) -> None:
        self._users: dict[Cell, dict[int, int]] = {}  # Who, and from which step.
        for robot, place in places.items():
            for step, cell in enumerate(place.path, place.step):
                self._users.setdefault(cell, {}).setdefault(robot, step)

    def ahead(self, cell: Cell, step: int) -> list[int]:
        """The robots that must leave `cell` before the one that has it at `step` may enter."""
        return [robot for robot, since in self._users.get(cell, {}).items() if since < step]

    def clearance(self, lane: Place) -> Clearance:
        """How far a body may go along its lane."""
        for step in lane.moves():
            if leaders := self.ahead(lane.cell_at(step), step):
                return Clearance(step - 1, tuple(leaders))
        return Clearance(lane.last_step)
