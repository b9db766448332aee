"""The robot nodes of one process in hub mode."""

from __future__ import annotations

import time
from typing import Any

from tpswap_msgs.srv import ReportMoves
from tpswap_ros.nodes.fleet.robots import Robots
from tpswap_ros.nodes.fleet.team_link import TeamLink
from tpswap_ros.nodes.runtime import topics
from tpswap_ros.nodes.runtime.host import Host
from tpswap_ros.protocol import messages
from tpswap_ros.protocol.hub.robot import HubRobot
from tpswap_ros.protocol.hub.team import Team


class HubRobots(Robots):
    def __init__(self, host: Host) -> None:
        nodes = host.robot_nodes()
        team = Team(host.config, len(nodes))
        self._robots = [HubRobot(host.config, name, host.incarnation, team) for name in nodes]
        super().__init__(host, self._robots, nodes)
        self._reports: dict[int, messages.Report] = {}
        self._states: list[messages.RobotState] = []
        self._own_topics = {name: topics.STATE.of(name).publisher(n) for name, n in nodes.items()}
        first = self._robots[0].name
        self._link = TeamLink(first, host.codec)
        self._to_filter = topics.TEAM_STATES.publisher(host.node)
        self.listen_with(topics.TEAM_GROUPS.of(first), self._on_groups)
        self.listen(topics.RELEASE)
        # Peers are heard only to refuse by name a node that runs in the other mode.
        self.listen(topics.PEERS if host.config.physical else topics.POSITIONS)
        self.route(messages.RobotState, self._tell_state)
        self.route(messages.Report, lambda report: self._reports.update({report.robot: report}))
        service = topics.report_service(host.scenario.names, first)
        self._client: Any = host.node.create_client(
            ReportMoves, topics.resolve(host.node, service), qos_profile=topics.REPORT_QOS
        )
        host.pass_over_idle_nodes()

    def _tell_state(self, state: messages.RobotState) -> None:
        self._states.append(state)
        own_topic = self._own_topics[self.speaker.names[state.robot]]
        if own_topic.get_subscription_count():
            self.publish(own_topic, state)

    def _on_groups(self, message: Any) -> None:
        robots, first = {robot.robot: robot for robot in self._robots}, self._robots[0]
        deliveries = self._link.groups_from_ros(message)
        if len(deliveries) < len(message.listeners):
            first.drop("unknown table", time.monotonic())
        for row, group in deliveries:
            if row in robots:
                self.deliver(group, [robots[row]])

    def polled(self, beat: bool) -> None:
        if self._states:
            for message in self._link.states_to_ros(self._states):
                self._to_filter.publish(message)
            self._states.clear()
        super().polled(beat)
        # On a grid no step is released before the last report, so one call can carry them all.
        if self._reports and (beat or self.host.config.physical or self._all_decided()):
            for request in self.host.codec.reports_to_ros(self._reports.values()):
                # The release is the answer that counts, and a reply may never come.
                self._client.remove_pending_request(self._client.call_async(request))
            self._reports.clear()

    def _all_decided(self) -> bool:
        return all(robot.has_decided for robot in self._robots)
