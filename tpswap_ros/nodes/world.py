"""The range filter's node. In a simulation without bases it is the grid world too."""

from __future__ import annotations

from typing import Any

from tpswap_ros.nodes import diagnostics, topics
from tpswap_ros.nodes.host import Host
from tpswap_ros.nodes.shell import Shell
from tpswap_ros.protocol.grid_world import GridWorld
from tpswap_ros.protocol.messages import Delivery, Group, Positions
from tpswap_ros.protocol.radio import Radio


class World(Shell):
    def __init__(self, host: Host) -> None:
        simulated = host.kind == "grid_world"
        radio = (GridWorld if simulated else Radio)(host.rules)
        super().__init__(host, [radio])
        names = host.scenario.names
        self._groups = [topics.GROUP.of(name).publisher(host.node) for name in names]
        self._converted: dict[int, tuple[Group, Any]] = {}
        self.route(Delivery, self._forward)
        for name in names:
            self.listen(topics.STATE.of(name))
        if simulated:
            self.listen(topics.MOVES)
            self.speak(Positions, topics.POSITIONS)
        diagnostics.publish_diagnostics(host, lambda: [diagnostics.health(host.kind, radio)])

    def _forward(self, delivery: Delivery) -> None:
        group = delivery.group
        if id(group) not in self._converted:  # All members get the same one.
            self._converted[id(group)] = group, self.host.codec.to_ros(group)
        self._groups[delivery.robot].publish(self._converted[id(group)][1])

    def polled(self, beat: bool) -> None:
        self._converted.clear()
