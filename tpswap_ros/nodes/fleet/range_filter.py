"""The range filter's node. In a simulation without bases it is the grid world too."""

from __future__ import annotations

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
        names = host.scenario.names
        self._groups = [topics.GROUP.of(name).publisher(host.node) for name in names]
        self._due: dict[int, Group] = {}
        self.route(Delivery, lambda delivery: self._due.update({delivery.robot: delivery.group}))
        for name in names:
            self.listen(topics.STATE.of(name))
        if simulated:
            self.listen(topics.MOVES)
            self.speak(Positions, topics.POSITIONS)
        diagnostics.publish_diagnostics(host, lambda: [diagnostics.health(host.kind, machine)])

    def polled(self, beat: bool) -> None:
        """In one burst and in the robots' order, so that each of their processes wakes seldom."""
        distinct = {id(group): group for group in self._due.values()}
        converted = {key: self.host.codec.to_ros(group) for key, group in distinct.items()}
        for robot in sorted(self._due):
            self._groups[robot].publish(converted[id(self._due[robot])])
        self._due.clear()
