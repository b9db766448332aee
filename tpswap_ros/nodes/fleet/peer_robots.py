"""The robot nodes of one process in peer mode."""

from __future__ import annotations

import time
from typing import Any

from tpswap_ros.nodes.fleet.map_follower import follow_maps
from tpswap_ros.nodes.fleet.robots import Robots
from tpswap_ros.nodes.runtime import topics
from tpswap_ros.nodes.runtime.host import Host
from tpswap_ros.protocol import messages
from tpswap_ros.protocol.peer.robot import PeerRobot
from tpswap_ros.protocol.stalls import StallWatch, Wait

_PATIENCE = 5.0  # Seconds in one step after which a peer says whom it waits for.
_MOST_MATCHING = 5.0  # Seconds after which an inbox that is not there is taken for a dead robot's.
_SMALL_CIRCLE = 8
_MOST_TURNS = 8  # Of letters between the robots of this process, before it listens again.


class PeerRobots(Robots):
    def __init__(self, host: Host) -> None:
        nodes = host.robot_nodes()
        self._robots = [PeerRobot(host.config, name, host.incarnation) for name in nodes]
        super().__init__(host, self._robots, nodes, keeps_rate=True)
        self.listen(topics.PEERS)
        self.listen(topics.REQUESTS)
        self.listen(topics.APPLICATIONS)
        if host.config.physical:  # To refuse by name a node that runs in the other mode.
            self.listen(topics.RELEASE)
        self._here = {robot.name: robot for robot in self._robots}
        for robot, node in zip(self._robots, nodes.values()):
            self.listen(topics.INBOX.of(robot.name), [robot], node)
        self._to_all = topics.PEERS.publisher(host.node)
        self._to_consoles = topics.PEER_REPORTS.publisher(host.node)
        self._inboxes: dict[str, tuple[Any, float]] = {}  # With when each was first written to.
        self._next_door = False  # Whether a letter has come for a robot of this process.
        self.route(messages.Peer, self._broadcast)
        self.route(messages.Letter, self._post)
        follow_maps(host, self._robots)
        self._stalls = StallWatch()
        host.timer(_PATIENCE, self._name_waits)

    def react(self, beat: bool = False) -> None:
        super().react(beat)
        for _ in range(_MOST_TURNS):
            if not self._next_door:
                break
            self._next_door = False
            super().react()

    def _broadcast(self, peer: messages.Peer) -> None:
        message = self.host.codec.to_ros(peer)
        self._to_all.publish(message)
        if peer.scope != messages.Scope.BEACON and not peer.relayed:
            self._to_consoles.publish(message)

    def _post(self, letter: messages.Letter) -> None:
        names = [self.speaker.names[robot] for robot in letter.robots]
        if neighbours := [self._here[name] for name in names if name in self._here]:
            self.deliver(letter.peer, neighbours)
            self._next_door = True
        far = [name for name in names if name not in self._here]
        if not far and not self._to_consoles.get_subscription_count():
            return
        message = self.host.codec.to_ros(letter.peer)
        self._to_consoles.publish(message)
        # For most of the fleet, one publication is cheaper than many.
        is_for_most = len(far) > max(_SMALL_CIRCLE, len(self.speaker.names) / 2)
        inboxes = [] if is_for_most else [self._inbox(name) for name in far]
        if is_for_most or None in inboxes:
            inboxes = [self._to_all]
        for inbox in inboxes:
            inbox.publish(message)

    def _inbox(self, name: str) -> Any:
        """Each is opened when it is first needed. None while DDS takes too long to connect it.

        At the pace of driving robots a first letter may as well be lost, and be repeated.
        """
        now, config = time.monotonic(), self.host.config
        if name not in self._inboxes:
            self._inboxes[name] = topics.INBOX.of(name).publisher(self.host.node), now
        publisher, opened = self._inboxes[name]
        patience = 3 * config.resend if config.physical or 0 < config.rate < 1 else 0.0
        is_late = patience <= now - opened < _MOST_MATCHING
        return None if is_late and not publisher.get_subscription_count() else publisher

    def _name_waits(self) -> None:
        now = time.monotonic()
        waits = [Wait(robot.name, robot.step, robot.waiting_for(now)) for robot in self._robots]
        if stalls := self._stalls.look(waits):
            name, step, reason = stalls[0]  # Its neighbours would say the same.
            self.host.log.warning(f"{name} waits at step {step} for {reason}")
