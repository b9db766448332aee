"""A robot, as far as it is the same in both modes: it decides alone, and then moves.

Invariants:
- `state` is the robot's state at `step`, whose cell it has physically reached.
- `next` comes from the states of its whole group at `step`, and from nothing else.
- It leaves its cell only when `moving`, which is set once the next cell is clear for it, and
  which only arrival ends.
"""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Sequence
from typing import Any

import numpy as np

from tpswap_ros.protocol.body import Body
from tpswap_ros.protocol.change import Change
from tpswap_ros.protocol.control import Control
from tpswap_ros.protocol.machine import Machine
from tpswap_ros.protocol.messages import Command, DriveOrder, DriveStatus, Visit
from tpswap_ros.protocol.roll import Roll
from tpswap_ros.protocol.rules import Rules
from tpswap_ros.solvers.base import State
from tpswap_ros.world.distances import NO_TARGET
from tpswap_ros.world.grid import NO_CELL, Cell
from tpswap_ros.world.mission import Mission

# At most this many seconds between orders, as they are the driver's sign of life.
ORDER_PERIOD = 0.2
_NO_TABLE = np.zeros(0, dtype=np.int32)


class Robot(Machine):
    step: int
    state: State
    next: State | None
    moving: bool

    def __init__(self, rules: Rules, robot: int, incarnation: int, now: float) -> None:
        super().__init__(rules)
        self.robot = robot
        self.name = self.names[robot]
        self.incarnation = incarnation
        self.control = Control()
        self.body = Body(rules)
        self.roll = Roll(self)
        self._latest_mission = 0  # The newest id that the fleet has spoken of.
        self._ordered: DriveOrder | None = None
        self._begin(rules.first_mission, now)

    @property
    def retired(self) -> bool:
        return self.robot in self.mission.retired

    @abstractmethod
    def in_contact(self, now: float) -> bool: ...

    @abstractmethod
    def waiting_for(self, now: float) -> str:
        """Whom it waits for and why, or nothing."""

    def hindrance(self, now: float) -> str:
        """Why its base must stand still this instant, or nothing."""
        if self.control.stopped:
            return "emergency stop"
        if self.control.halted:
            return "not started since the emergency stop"
        if self.retired and (self.control.paused or not self._homing):
            return "retired"
        if self._latest_mission > self.mission.id:
            return "it has missed a change of mission"
        if self.roll.doubled(now):
            return "two nodes share one identity"
        return "" if self.in_contact(now) else "no contact with the fleet"

    def receive(self, message: Any, now: float) -> None:
        if isinstance(message, DriveStatus) and message.run == self.rules.run:
            self.body.hear(message, now)
        else:
            super().receive(message, now)

    def poll(self, now: float) -> list[Any]:
        if self._homing:
            # Both cells are still kept clear for it, wherever it stopped between them.
            lane = self.mission.lanes[self.mission.retired.index(self.robot)]
            self.body.send((self.mission.id, self.step), lane, self.state.cell)
        messages = super().poll(now)
        if self.rules.physical:
            running = self.control.allows(self.mission.id, self.step)
            order = self.body.order(self.hindrance(now), running)
            if order and self._due(DriveOrder, now, order != self._ordered, ORDER_PERIOD):
                messages.append(Command(self.robot, order))
            self._ordered = order
        return messages

    @property
    def _homing(self) -> bool:
        change = self.change
        return self.robot in change.readmit and self.robot not in change.retire and self.retired

    def _begin(self, mission: Mission, now: float) -> None:
        super()._begin(mission, now)
        self.change = Change(mission.id)
        briefing = self.rules.briefing(mission)
        self.solver = briefing.solver
        if self.retired:
            nothing = State(self.robot, mission.cells[self.robot], NO_TARGET, 0, _NO_TABLE)
            self.step, self.state, self.next, self.moving = mission.first_step, nothing, None, False
        else:
            self._stand(mission.first_step, briefing.first_state(self.robot))

    def _stand(self, step: int, state: State) -> None:
        """Take up a state that was not reached by a move, and have the base's place checked."""
        self.body.send((self.mission.id, step), state.cell, state.cell)
        self._reach(step, state)

    def _reach(self, step: int, state: State) -> None:
        self.step, self.state, self.next, self.moving = step, state, None, False
        visit = self.mission.id, step, self.robot, state.cell, self._claim(state), state.priority
        self._outbox.append(Visit(*visit))

    def _decide(self, group: Sequence[State]) -> State:
        following = self.solver.update(group, self.step - self.mission.first_step)
        self.next = next(state for state in following if state.robot == self.robot)
        return self.next

    def _go(self, following: State) -> None:
        self.moving = True
        if following.cell != self.state.cell:
            self.body.send((self.mission.id, self.step + 1), self.state.cell, following.cell)

    def _already_going(self) -> bool:
        return self.body.beyond((self.mission.id, self.step))

    def _standing(self, now: float) -> bool:
        """Whether it stands on its cell, and will until it is told to go."""
        if self.retired and not self._homing:
            return False
        return not self.moving and self.body.there(now) and not self._already_going()

    def _claim(self, state: State) -> Cell:
        return NO_CELL if state.target == NO_TARGET else self.mission.targets[state.target]
