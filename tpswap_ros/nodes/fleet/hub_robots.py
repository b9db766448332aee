"""The robot nodes of one process in hub mode."""

from __future__ import annotations

from typing import Any

from tpswap_msgs.srv import ReportMoves
from tpswap_ros.nodes.fleet.robots import Robots
from tpswap_ros.nodes.runtime import topics
from tpswap_ros.nodes.runtime.host import Host
from tpswap_ros.protocol import messages
from tpswap_ros.protocol.hub.robot import HubRobot


class HubRobots(Robots):
    def __init__(self, host: Host) -> None:
        nodes = host.robot_nodes()
        self._robots = [HubRobot(host.config, name, host.incarnation) for name in nodes]
        super().__init__(host, self._robots, nodes)
        self._reports: dict[int, messages.Report] = {}
        self._states = {}
        for robot, node in zip(self._robots, nodes.values()):
            self._states[robot.name] = topics.STATE.of(robot.name).publisher(node)
            self.listen(topics.GROUP.of(robot.name), [robot], node)
        self.listen(topics.RELEASE)
        # Peers are heard only to refuse by name a node that runs in the other mode.
        self.listen(topics.PEERS if host.config.physical else topics.POSITIONS)
        self.route(messages.RobotState, self._tell_state)
        self.route(messages.Report, lambda report: self._reports.update({report.robot: report}))
        service = topics.report_service(host.scenario.names, self._robots[0].name)
        self._client: Any = host.node.create_client(
            ReportMoves, topics.resolve(host.node, service), qos_profile=topics.REPORT_QOS
        )

    def _tell_state(self, state: messages.RobotState) -> None:
        self.publish(self._states[self.speaker.names[state.robot]], state)

    def polled(self, beat: bool) -> None:
        super().polled(beat)
        # On a grid no step is released before the last report, so one call can carry them all.
        if self._reports and (beat or self.host.config.physical or self._all_decided()):
            for request in self.host.codec.reports_to_ros(self._reports.values()):
                # The release is the answer that counts, and a reply may never come.
                self._client.remove_pending_request(self._client.call_async(request))
            self._reports.clear()

    def _all_decided(self) -> bool:
        return all(robot.has_decided for robot in self._robots)
