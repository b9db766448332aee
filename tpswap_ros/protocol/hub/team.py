"""What the robots of one process share: each group is checked and updated once for all of them.

Each would give the same states to the same function. Two robots share a result only if they were
handed the very same tuple of states, so none learns more than it has heard.
"""

from __future__ import annotations

from tpswap_ros.protocol.config import FleetConfig
from tpswap_ros.protocol.messages import Group
from tpswap_ros.solvers.base import State
from tpswap_ros.world.mission import Mission


class GroupUpdate:
    def __init__(self, config: FleetConfig, mission: Mission, group: Group) -> None:
        self.states = group.states
        self.fault = config.states_fault(mission, group.states)
        self.before = {state.robot: state for state in group.states}
        self._after: dict[int, State] = {}
        self._solver = config.mission_solver(mission).solver
        self._step = group.step - mission.first_step

    def after(self, robot: int) -> State:
        """A member's next state. Only for a group without a `fault`."""
        if not self._after:
            following = self._solver.update(self.states, self._step)
            self._after = {state.robot: state for state in following}
        return self._after[robot]


class Team:
    """It keeps the updates of one step, and nothing that a robot's behaviour depends on."""

    def __init__(self, config: FleetConfig, size: int = 1) -> None:
        self._config, self._size = config, size
        self._step: tuple[Mission, int] | None = None
        self._updates: dict[int, GroupUpdate] = {}  # By the group's first robot.

    def first_state(self, mission: Mission, robot: int) -> State:
        mission_solver = self._config.mission_solver(mission)
        mission_solver.expect(self._size)
        return mission_solver.first_state(robot)

    def update(self, mission: Mission, group: Group) -> GroupUpdate:
        """For a group of this mission that is not empty."""
        if (step := (mission, group.step)) != self._step:
            self._step, self._updates = step, {}
        first = group.states[0].robot
        update = self._updates.get(first)
        if update is None or update.states is not group.states:
            update = self._updates[first] = GroupUpdate(self._config, mission, group)
        return update
