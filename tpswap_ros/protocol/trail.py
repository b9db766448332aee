"""A peer robot's own past: just enough of it to answer a robot that lags."""

from __future__ import annotations

from collections.abc import Sequence

from tpswap_ros.protocol.messages import Peer
from tpswap_ros.protocol.peers import Peers
from tpswap_ros.solvers.base import State
from tpswap_ros.world.grid import Cell


class Trail:
    """Any lagging robot needs the cell of its step. Only a group mate needs the whole state."""

    def __init__(self, step: int, state: State, resting: bool) -> None:
        self.step = step
        self._cells = [state.cell]
        self._states = {step: state}
        self._mates: dict[int, Sequence[int]] = {}
        self._resting_since = step if resting else -1

    @classmethod
    def restore(cls, own: Peer, mates: Sequence[int]) -> Trail:
        trail = cls(own.step, own.states[-1], False)
        trail._cells = list(own.trail)
        trail._states = dict(zip(own.state_steps, own.states))
        trail._mates = dict.fromkeys(own.state_steps[:-1], mates)
        trail._resting_since = own.resting_since
        return trail

    def state_at(self, step: int) -> State:
        return self._states[step]

    def extend(self, state: State, resting: bool, mates: Sequence[int]) -> None:
        """Add the state that follows from a step taken with `mates`."""
        self._mates[self.step] = mates
        self.step += 1
        self._cells.append(state.cell)
        self._states[self.step] = state
        if not resting:
            self._resting_since = -1
        elif self._resting_since < 0:
            self._resting_since = self.step

    def forget(self, arrived: int, fleet: Sequence[int], others: Peers) -> None:
        if len(others) < len(fleet):
            return
        for step, mates in list(self._mates.items()):
            if step < arrived and all(others[robot].step > step for robot in mates):
                del self._mates[step], self._states[step]
        oldest = min([arrived, *(peer.step for peer in others.values())])
        del self._cells[: oldest - self.step - 1]

    def contents(self) -> tuple[tuple[Cell, ...], tuple[State, ...], tuple[int, ...], int]:
        """The fields of a `Peer` from `trail` to `resting_since`."""
        states = self._states
        return tuple(self._cells), tuple(states.values()), tuple(states), self._resting_since
