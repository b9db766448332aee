"""The range filter, a simulated radio: each robot gets the states of its group, and no others."""

from __future__ import annotations

from typing import Any

from tpswap_ros.protocol.machine import Machine
from tpswap_ros.protocol.messages import RANGE_FILTER, Delivery, Group, RobotState
from tpswap_ros.protocol.rules import Rules
from tpswap_ros.solvers.base import State
from tpswap_ros.world.groups import groups
from tpswap_ros.world.mission import Mission


class Radio(Machine):
    """It forms groups only from the states of all robots: silence is never "nobody there".

    It keeps the last groups, which is where a restarted robot finds its own state.
    """

    def __init__(self, rules: Rules) -> None:
        super().__init__(rules)
        self._states: dict[int, dict[int, State]] = {}
        self._groups: dict[int, Group] = {}

    def _begin(self, mission: Mission, now: float) -> None:
        super()._begin(mission, now)
        self._states, self._groups = {}, {}

    def _receive(self, message: Any, now: float) -> None:
        if isinstance(message, RobotState):
            self._on_state(message, now)

    def _on_state(self, message: RobotState, now: float) -> None:
        robot, step = message.robot, message.step
        if not self.rules.fits(robots=(robot,)):
            self.drop("unknown robot", now, f"dropped a message of unknown robot {robot}")
            return
        if message.setup != self.rules.setup:
            self.drop("other setup", now)  # The synchronizer names the robot and the difference.
            return
        if message.mission > self.mission.id:
            self._send_mission(RANGE_FILTER, now)  # Showing the old one draws the new.
            return
        if message.mission != self.mission.id or robot in self.mission.retired:
            self.drop("old step", now)
            return
        state = State(robot, message.cell, message.target, message.priority, message.table)
        if fault := self.rules.state_fault(self.mission, state):
            self.drop("malformed", now, f"dropped a state: {fault}")
            return
        group = self._groups.get(robot)
        if group and step <= group.step:
            self.drop("old step", now)
            if step < group.step or not message.decided:
                self._outbox.append(Delivery(robot, group))
            return
        if self._believes(state, step, now):
            states = self._states.setdefault(step, {})
            states[robot] = state
            if len(states) == len(self.mission.active):
                self._form_groups(step, [states[robot] for robot in self.mission.active])

    def _believes(self, state: State, step: int, now: float) -> bool:
        return True

    def _form_groups(self, step: int, states: list[State]) -> None:
        self._states = {later: rest for later, rest in self._states.items() if later > step}
        cells = [state.cell for state in states]
        for members in groups(cells, self.rules.scenario.grid.width, self.rules.reach):
            group = Group(self.rules.run, self.mission.id, step, tuple(states[m] for m in members))
            for state in group.states:
                self._groups[state.robot] = group
                self._outbox.append(Delivery(state.robot, group))

    def _poll(self, now: float) -> None:
        """It only answers: robots repeat their states until they have their groups."""
