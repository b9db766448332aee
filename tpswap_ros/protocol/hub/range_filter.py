"""The range filter, a simulated radio: each robot gets the states of its group, and no others."""

from __future__ import annotations

from tpswap_ros.protocol.config import FleetConfig
from tpswap_ros.protocol.machine import Machine
from tpswap_ros.protocol.messages import RANGE_FILTER, Delivery, Group, Incoming, RobotState
from tpswap_ros.protocol.operator.wishes import Wishes
from tpswap_ros.solvers.base import State
from tpswap_ros.world.grid import Cell
from tpswap_ros.world.groups import groups
from tpswap_ros.world.mission import Mission


class RangeFilter(Machine):
    """It forms groups only from the states of all robots: silence is never "nobody there".

    It keeps the last groups, which is where a robot that joins finds its own state. With a
    lookahead it also keeps the cells of the steps before, which that robot's body may still be in.
    """

    def __init__(self, config: FleetConfig) -> None:
        super().__init__(config)
        self._states: dict[int, dict[int, State]] = {}
        self._groups: dict[int, Group] = {}
        self._cells: dict[int, dict[int, Cell]] = {}  # By step and robot.

    def _begin(self, mission: Mission, granted: Wishes, now: float) -> None:
        super()._begin(mission, granted, now)
        self._states, self._groups, self._cells = {}, {}, {}

    def _receive(self, message: Incoming, now: float) -> None:
        if isinstance(message, RobotState):
            self._on_state(message, now)

    def _on_state(self, message: RobotState, now: float) -> None:
        robot, step = message.robot, message.step
        if message.mission > self.mission.id:
            self._send_mission(RANGE_FILTER, now)  # Showing the old one draws the new.
            return
        if message.mission < self.mission.id and message.joining:
            self._send_mission(RANGE_FILTER, now)  # After restarts, no other node may have it.
        if message.mission != self.mission.id or robot in self.mission.retired:
            self.drop("old step", now)
            return
        if not self.mission.knows([robot]):
            self.drop("unknown robot", now, f"dropped a message of unknown robot {robot}")
            return
        state = State(robot, message.cell, message.target, message.priority, message.table)
        if fault := self.config.states_fault(self.mission, [state]):
            self.drop("malformed", now, f"dropped a state: {fault}")
            return
        group = self._groups.get(robot)
        if message.joining:
            answer = group or Group(self.config.run, self.mission.id, step, states=())
            answer = answer._replace(answers=message.joining, trail=self._trail(robot, answer.step))
            self._outbox.append(Delivery(robot, answer))
            return
        if group and step <= group.step:
            self.drop("old step", now)
            if step == group.step and not message.decided:
                self._outbox.append(Delivery(robot, group))
            return
        if self._believes(state, step, now):
            states = self._states.setdefault(step, {})
            states[robot] = state
            if len(states) == len(self.mission.active):
                self._form_groups(step, [states[robot] for robot in self.mission.active])

    def _believes(self, state: State, step: int, now: float) -> bool:
        return True

    def _trail(self, robot: int, step: int) -> tuple[Cell, ...]:
        first = step
        while first - 1 in self._cells:
            first -= 1
        return tuple(self._cells[earlier][robot] for earlier in range(first, step))

    def _form_groups(self, step: int, states: list[State]) -> None:
        self._states = {later: rest for later, rest in self._states.items() if later > step}
        if lookahead := self.config.lookahead:
            self._cells = {at: row for at, row in self._cells.items() if at >= step - lookahead}
            self._cells[step] = {state.robot: state.cell for state in states}
        cells = [state.cell for state in states]
        for members in groups(cells, self.config.scenario.grid.width, self.config.reach):
            group = Group(self.config.run, self.mission.id, step, tuple(states[m] for m in members))
            for state in group.states:
                self._groups[state.robot] = group
                self._outbox.append(Delivery(state.robot, group))

    def _poll(self, now: float) -> None:
        """It only answers: robots repeat their states until they have their groups."""
