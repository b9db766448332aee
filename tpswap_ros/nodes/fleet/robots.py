"""The robot nodes of one process.

Each has its own state machine and its own topics, and no robot sees another's. They share only
the connections to the fleet-wide topics and the service, as DDS's cost grows with their number.
"""

from __future__ import annotations

import time
from collections.abc import Iterator
from typing import Any

from tpswap_msgs.srv import ReportMoves
from tpswap_ros.nodes.fleet.map_follower import follow_maps
from tpswap_ros.nodes.runtime import diagnostics, topics
from tpswap_ros.nodes.runtime.host import Host
from tpswap_ros.nodes.runtime.shell import Shell
from tpswap_ros.protocol import messages
from tpswap_ros.protocol.hub.robot import HubRobot
from tpswap_ros.protocol.messages import RobotPhase
from tpswap_ros.protocol.peer.robot import PeerRobot

_PATIENCE = 5.0  # Seconds in one step after which a peer says whom it waits for.


class Robots(Shell):
    def __init__(self, host: Host) -> None:
        nodes, hub = host.robot_nodes(), host.settings.mode == "hub"
        kind = HubRobot if hub else PeerRobot
        self._robots = [kind(host.config, name, host.incarnation) for name in nodes]
        super().__init__(host, self._robots)
        self._visits: list[messages.Visit] = []
        self._reports: dict[int, messages.Report] = {}
        self._trace = topics.TRACE.publisher(host.node)
        self.route(messages.Visit, self._visits.append)
        self._states, self._orders = {}, {}
        for robot, node in zip(self._robots, nodes.values()):
            if hub:
                self._states[robot.name] = topics.STATE.of(robot.name).publisher(node)
                self.listen(topics.GROUP.of(robot.name), [robot], node)
            if host.config.physical:
                self._orders[robot.name] = topics.DRIVE_ORDER.of(robot.name).publisher(node)
                self.listen(topics.DRIVE_STATUS.of(robot.name), [robot], node)
        self.route(messages.Command, lambda c: self._publish(self._orders[c.name], c.order))
        self.speak(messages.Application, topics.APPLICATIONS)
        host.stand_for_fleet(lambda: any(r.phase is not RobotPhase.JOINING for r in self._robots))
        if hub:
            self._join_hub()
        else:
            self._join_peers()
        if host.config.physical:  # To refuse by name a node that runs in the other mode.
            self.listen(topics.PEERS if hub else topics.RELEASE)
        self.obey_stops()
        diagnostics.publish_diagnostics(host, self._diagnose)

    def _join_hub(self) -> None:
        host = self.host
        self.listen(topics.RELEASE)
        if not host.config.physical:
            self.listen(topics.POSITIONS)
        self.route(messages.RobotState, self._tell_state)
        self.route(messages.Report, lambda report: self._reports.update({report.robot: report}))
        service = topics.report_service(host.scenario.names, self._robots[0].name)
        self._client: Any = host.node.create_client(
            ReportMoves, topics.resolve(host.node, service), qos_profile=topics.REPORT_QOS
        )

    def _join_peers(self) -> None:
        self.listen(topics.PEERS)
        self.listen(topics.REQUESTS)
        self.listen(topics.APPLICATIONS)
        self.speak(messages.Peer, topics.PEERS)
        follow_maps(self.host, self._robots)
        self._steps: dict[int, int] = {}
        self.host.timer(_PATIENCE, self._name_waits)

    def _tell_state(self, state: messages.RobotState) -> None:
        self._publish(self._states[self.speaker.names[state.robot]], state)

    def _publish(self, publisher: Any, message: Any) -> None:
        publisher.publish(self.host.codec.to_ros(message))

    def polled(self, beat: bool) -> None:
        if self._visits:
            self._publish(self._trace, messages.Trace(self.host.config.run, *zip(*self._visits)))
            self._visits.clear()
        # On a grid no step is released before the last report, so one call can carry them all.
        if self._reports and (beat or self.host.config.physical or self._all_decided()):
            for request in self.host.codec.reports_to_ros(self._reports.values()):
                # The release is the answer that counts, and a reply may never come.
                self._client.remove_pending_request(self._client.call_async(request))
            self._reports.clear()

    def _all_decided(self) -> bool:
        return all(isinstance(robot, HubRobot) and robot.has_decided for robot in self._robots)

    def _name_waits(self) -> None:
        now = time.monotonic()
        for robot in self._robots:
            if self._steps.get(robot.robot) == robot.step and (waits := robot.waiting_for(now)):
                self.host.log.warning(f"{robot.name} waits at step {robot.step} for {waits}")
                break  # Its neighbours would say the same.
        self._steps = {robot.robot: robot.step for robot in self._robots}

    def _diagnose(self) -> Iterator[Any]:
        now = time.monotonic()
        for robot in self._robots:
            waits, trouble = robot.waiting_for(now), robot.hindrance(now) or robot.body.fault(now)
            done = isinstance(robot, PeerRobot) and robot.done
            words = [
                f"step {robot.step}",
                "the mission is done" * done,
                trouble,
                waits and f"waits for {waits}",
            ]
            level = diagnostics.WARN if trouble else diagnostics.OK
            state = "; ".join(filter(None, words))
            yield diagnostics.health(robot.name, robot, robot.name, state, level)
