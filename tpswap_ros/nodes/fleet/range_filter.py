"""The range filter's node. In a simulation without bases it is the grid world too."""

from __future__ import annotations

import time
from collections import defaultdict
from typing import Any

from tpswap_ros.nodes.fleet.team_link import TeamLink
from tpswap_ros.nodes.runtime import diagnostics, topics
from tpswap_ros.nodes.runtime.convert import Malformed
from tpswap_ros.nodes.runtime.host import Host
from tpswap_ros.nodes.runtime.shell import Shell
from tpswap_ros.protocol.hub.grid_world import GridWorld
from tpswap_ros.protocol.hub.range_filter import RangeFilter
from tpswap_ros.protocol.messages import Delivery, Positions
from tpswap_ros.world.scenario import is_robot_name


class RangeFilterNode(Shell):
    """It learns from the states which robots share a process, so any layout may come and go."""

    def __init__(self, host: Host) -> None:
        simulated = host.kind == "grid_world"
        machine = (GridWorld if simulated else RangeFilter)(host.config)
        super().__init__(host, [machine])
        self._machine = machine
        self._links: dict[str, TeamLink] = {}  # By team.
        self._publishers: dict[str, Any] = {}
        self._team_of: dict[int, str] = {}
        self._due: dict[int, Delivery] = {}
        self.route(Delivery, lambda delivery: self._due.update({delivery.robot: delivery}))
        self.listen_with(topics.TEAM_STATES, self._on_states)
        if simulated:
            self.listen(topics.MOVES)
            self.speak(Positions, topics.POSITIONS)
        host.stand_for_fleet()
        diagnostics.publish_diagnostics(host, lambda: [diagnostics.health(host.kind, machine)])

    def _on_states(self, message: Any) -> None:
        config, team, now = self.host.config, message.team, time.monotonic()
        if not is_robot_name(team):
            raise Malformed(f"{team!r} is not a robot's name")
        ours = message.run == config.run and self.host.codec.from_ros(message.setup) == config.setup
        # A stranger's states are read only so that the machine can refuse them by name.
        link = self._link(team) if ours else TeamLink(team, self.host.codec)
        states = link.states_from_ros(message)
        if len(states) < len(message.joining):
            self._machine.drop("unknown table", now)
        for state in states:
            if ours and 0 <= state.robot < len(self._machine.names):
                self._team_of[state.robot] = team
            self.deliver(state, self.machines)

    def _link(self, team: str) -> TeamLink:
        if team not in self._links:
            self._publishers[team] = topics.TEAM_GROUPS.of(team).publisher(self.host.node)
            self._links[team] = TeamLink(team, self.host.codec)
        return self._links[team]

    def polled(self, beat: bool) -> None:
        by_team = defaultdict(list)
        for robot, delivery in self._due.items():
            by_team[self._team_of[robot]].append(delivery)
        self._due.clear()
        for team, deliveries in by_team.items():
            for message in self._links[team].groups_to_ros(deliveries):
                self._publishers[team].publish(message)
