"""The robot nodes of one process in peer mode."""

from __future__ import annotations

import time

from tpswap_ros.nodes.fleet.map_follower import follow_maps
from tpswap_ros.nodes.fleet.robots import Robots
from tpswap_ros.nodes.runtime import topics
from tpswap_ros.nodes.runtime.host import Host
from tpswap_ros.protocol import messages
from tpswap_ros.protocol.peer.robot import PeerRobot

_PATIENCE = 5.0  # Seconds in one step after which a peer says whom it waits for.


class PeerRobots(Robots):
    def __init__(self, host: Host) -> None:
        nodes = host.robot_nodes()
        self._robots = [PeerRobot(host.config, name, host.incarnation) for name in nodes]
        super().__init__(host, self._robots, nodes)
        self.listen(topics.PEERS)
        self.listen(topics.REQUESTS)
        self.listen(topics.APPLICATIONS)
        if host.config.physical:  # To refuse by name a node that runs in the other mode.
            self.listen(topics.RELEASE)
        self.speak(messages.Peer, topics.PEERS)
        follow_maps(host, self._robots)
        self._steps: dict[int, int] = {}
        host.timer(_PATIENCE, self._name_waits)

    def _name_waits(self) -> None:
        now = time.monotonic()
        for robot in self._robots:
            if self._steps.get(robot.robot) == robot.step and (waits := robot.waiting_for(now)):
                self.host.log.warning(f"{robot.name} waits at step {robot.step} for {waits}")
                break  # Its neighbours would say the same.
        self._steps = {robot.robot: robot.step for robot in self._robots}
