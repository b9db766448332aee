"""A peer robot's own past: just enough of it to answer a robot that lags."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from tpswap_ros.protocol.clearance import Place
from tpswap_ros.protocol.messages import Peer
from tpswap_ros.solvers.base import State
from tpswap_ros.world.grid import Cell


class Progress(NamedTuple):
    """The steps up to which a robot has decided, and its body has arrived."""

    decided: int
    arrived: int

    @property
    def total(self) -> int:
        """As `Peer.progress`."""
        return self.decided + self.arrived


class Trail:
    """Any lagging robot needs the cell of its step. Only a group mate needs the whole state."""

    def __init__(self, step: int, state: State, resting: bool, way: Sequence[Cell] = ()) -> None:
        self.step = step
        self.cells = [*way, state.cell]
        self.states = {step: state}
        self._mates: dict[int, Sequence[int]] = {}
        self.resting_since = step if resting else -1
        self.confirmed = Progress(step, step - len(way))  # The furthest that another has heard of.
        self._unconfirmed: dict[int, Progress] = {}  # By its total.

    @classmethod
    def restore(cls, own: Peer, mates: Sequence[int]) -> Trail:
        trail = cls(own.step, own.states[-1], False)
        trail.cells = list(own.trail)
        trail.states = dict(zip(own.state_steps, own.states))
        trail._mates = dict.fromkeys(own.state_steps[:-1], mates)
        trail.resting_since = own.resting_since
        trail.confirmed = Progress(own.step, own.arrived)
        return trail

    @property
    def mates(self) -> Sequence[int]:
        """Those of its last step."""
        return self._mates.get(self.step - 1, ())

    @property
    def confirmed_place(self) -> Place:
        decided, arrived = self.confirmed
        return Place.ending(arrived, decided, self.cells_until(decided))

    def cells_until(self, step: int) -> tuple[Cell, ...]:
        return tuple(self.cells[: len(self.cells) - (self.step - step)])

    def tell(self, arrived: int) -> None:
        """A message goes out with the present decisions."""
        told = Progress(self.step, arrived)
        if told.total > self.confirmed.total:
            self._unconfirmed[told.total] = told

    def confirm(self, progress: int) -> None:
        self.confirmed = self._unconfirmed.get(progress, self.confirmed)
        self._unconfirmed = {at: steps for at, steps in self._unconfirmed.items() if at > progress}

    def states_from(self, first: int) -> list[State]:
        """Where a state is forgotten, the newest stands in with that step's cell."""
        newest, cells = self.states[self.step], Place.ending(first, self.step, self.cells).path
        return [self.states.get(s, newest._replace(cell=c)) for s, c in enumerate(cells, first)]

    def extend(self, state: State, resting: bool, mates: Sequence[int]) -> None:
        """Add the state that follows from a step taken with `mates`."""
        self._mates[self.step] = mates
        self.step += 1
        self.cells.append(state.cell)
        self.states[self.step] = state
        if not resting:
            self.resting_since = -1
        elif self.resting_since < 0:
            self.resting_since = self.step

    def forget(self, arrived: int, fleet: Sequence[int], tracks: Mapping[int, Peer]) -> None:
        if any(robot not in tracks for robot in fleet):
            return
        for step, mates in list(self._mates.items()):
            needed_here = step >= max(arrived, self.step - 1)
            if not needed_here and all(tracks[robot].step > step for robot in mates):
                del self._mates[step], self.states[step]
        oldest = min([self.confirmed.arrived, *(tracks[robot].step for robot in fleet)])
        kept = self.step - oldest + 1
        del self.cells[:-kept]
