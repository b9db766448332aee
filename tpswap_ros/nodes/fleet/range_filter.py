"""The range filter's node. In a simulation without bases it is the grid world too."""

from __future__ import annotations

from typing import Any

from tpswap_ros.nodes.runtime import diagnostics, topics
from tpswap_ros.nodes.runtime.host import Host
from tpswap_ros.nodes.runtime.shell import Shell
from tpswap_ros.protocol.hub.grid_world import GridWorld
from tpswap_ros.protocol.hub.range_filter import RangeFilter
from tpswap_ros.protocol.messages import Delivery, Group, Positions


class RangeFilterNode(Shell):
    def __init__(self, host: Host) -> None:
        simulated = host.kind == "grid_world"
        machine = (GridWorld if simulated else RangeFilter)(host.config)
        super().__init__(host, [machine])
        self._machine = machine
        self._groups: dict[str, Any] = {}
        self._due: dict[int, Group] = {}
        self.route(Delivery, lambda delivery: self._due.update({delivery.robot: delivery.group}))
        self._meet_robots()
        if simulated:
            self.listen(topics.MOVES)
            self.speak(Positions, topics.POSITIONS)
        host.stand_for_fleet()
        diagnostics.publish_diagnostics(host, lambda: [diagnostics.health(host.kind, machine)])

    def polled(self, beat: bool) -> None:
        """In one burst and in the robots' order, so that each of their processes wakes seldom."""
        names = self._machine.names
        if len(names) != len(self._groups):
            self._meet_robots()
        distinct = {id(group): group for group in self._due.values()}
        converted = {key: self.host.codec.to_ros(group) for key, group in distinct.items()}
        for robot in sorted(self._due):
            self._groups[names[robot]].publish(converted[id(self._due[robot])])
        self._due.clear()

    def _meet_robots(self) -> None:
        """Those of the scenario, and later each newcomer."""
        for name in self._machine.names:
            if name not in self._groups:
                self._groups[name] = topics.GROUP.of(name).publisher(self.host.node)
                self.listen(topics.STATE.of(name))
