"""The nodes that an operator talks to: the synchronizer, or in peer mode a console."""

from __future__ import annotations

import time
from collections.abc import Iterator
from typing import Any

from tpswap_msgs.srv import ReportMoves
from tpswap_ros.nodes.fleet.map_follower import follow_maps
from tpswap_ros.nodes.fleet.reach_targets import ReachTargetsServer
from tpswap_ros.nodes.fleet.services import OperatorServices, time_of_day
from tpswap_ros.nodes.runtime import diagnostics, topics
from tpswap_ros.nodes.runtime.host import Host
from tpswap_ros.nodes.runtime.shell import Shell
from tpswap_ros.protocol import messages
from tpswap_ros.protocol.hub.synchronizer import Synchronizer
from tpswap_ros.protocol.messages import RobotPhase
from tpswap_ros.protocol.operator.fleet_operator import FleetOperator
from tpswap_ros.protocol.operator.status import FleetStatus, Phase
from tpswap_ros.protocol.peer.console import Console
from tpswap_ros.protocol.stalls import StallWatch, Wait
from tpswap_ros.world.blame import in_metres

_PATIENCE = 10.0  # Seconds in one step after which the log says who holds it up.


class OperatorNode(Shell):
    def __init__(self, host: Host, operator: FleetOperator, keeps_rate: bool = False) -> None:
        super().__init__(host, [operator], keeps_rate)
        self._operator = operator
        own_name = topics.of_fleet(topics.STATUS.name, host.config.run, operator.names)
        own_topic = topics.STATUS._replace(name=own_name)
        self._publishers = [topic.publisher(host.node) for topic in (topics.STATUS, own_topic)]
        self._stops = topics.STOP.publisher(host.node) if host.config.physical else None
        self.obey_stops()
        self.listen(topics.APPLICATIONS)
        self._status: FleetStatus | None = None
        self._stage = operator.mission.id, Phase.STARTING
        self._began, self._since = 0.0, time.time()
        self._stalls = StallWatch()
        # With the beat, the status is current before a caller has its answer.
        OperatorServices(host, operator, self.beat)
        ReachTargetsServer(host, operator, self.beat)
        host.timer(max(0.1, 0.002 * len(operator.names)), self._publish_status)
        host.timer(_PATIENCE, self._name_waits)
        diagnostics.publish_diagnostics(host, self._diagnose)

    def polled(self, beat: bool) -> None:
        control = self._operator.control
        if beat and control.stopped and self._stops:  # Straight to the drivers too.
            stop = messages.Stop(
                self.host.config.run, self._operator.names, control.stops, confirm=False
            )
            self._stops.publish(self.host.codec.to_ros(stop))
        phase = self._operator.phase()
        stage = self._operator.mission.id, phase
        if stage != self._stage:
            self._stage, self._since = stage, time.time()
            if not self._began and phase != Phase.STARTING:
                self._began = self._since
            self._publish_status()

    def _publish_status(self) -> None:
        status = self._operator.status(time.monotonic())._replace(
            began=self._began, since=self._since
        )
        if status != self._status:
            self._log_obstacles(status)
            self._status = status
            message = self.host.codec.to_ros(status)
            for publisher in self._publishers:
                publisher.publish(message)

    def _log_obstacles(self, status: FleetStatus) -> None:
        grid = self.host.scenario.grid
        before, now = set(self._status.obstructed if self._status else ()), set(status.obstructed)
        for words, cells in ("closed for an obstacle", now - before), ("open again", before - now):
            if cells:
                places = [f"{grid.label(c)} at {in_metres(grid.centre(c))}" for c in sorted(cells)]
                self.host.log.info(f"{words}: {', '.join(places)}")

    def _name_waits(self) -> None:
        status = self._operator.status(time.monotonic())
        active = status.state in (Phase.STARTING, Phase.RUNNING)
        waits = [Wait("the fleet", status.step, status.waits())] if active else []
        for stall in self._stalls.look(waits):
            self.host.log.warning(f"step {stall.step} waits for {stall.reason}")

    def _diagnose(self) -> Iterator[Any]:
        status = self._operator.status(time.monotonic())
        phase = Phase(status.state)
        yield diagnostics.health(self.host.kind, self._operator)
        yield diagnostics.entry(
            "fleet",
            diagnostics.WARN if phase == Phase.STOPPED or status.retired else diagnostics.OK,
            phase.word + (f"; waits for {status.waits()}" if status.waiting_for else ""),
            mission=status.mission,
            step=status.step,
            retired=", ".join(status.retired),
            removed=", ".join(status.removed),
            **{f"waits for {who}": why for who, why in zip(status.waiting_for, status.reasons)},
        )


class SynchronizerNode(OperatorNode):
    def __init__(self, host: Host) -> None:
        synchronizer = Synchronizer(host.config, host.incarnation, time_of_day)
        super().__init__(host, synchronizer, keeps_rate=True)
        self.speak(messages.Release, topics.RELEASE)
        follow_maps(host, [self._operator])
        heard = self._operator.latest
        host.stand_for_fleet(lambda: any(r.phase != RobotPhase.JOINING for r in heard.values()))
        if not host.config.physical:
            self.speak(messages.Moves, topics.MOVES)
            self.listen(topics.POSITIONS)
        else:  # To refuse by name a robot that runs in peer mode.
            self.listen(topics.PEER_REPORTS)
        names = host.scenario.names
        for name in sorted({topics.report_service(names, robot) for robot in names}):
            door = topics.resolve(host.node, name)
            host.node.create_service(ReportMoves, door, self._report, qos_profile=topics.REPORT_QOS)

    def _report(self, request: Any, response: Any) -> Any:
        for report in self.host.codec.reports_from_ros(request):
            self.deliver(report, self.machines)
        self.react()
        return response


class ConsoleNode(OperatorNode):
    def __init__(self, host: Host) -> None:
        super().__init__(host, Console(host.config, host.incarnation, time_of_day))
        self.listen(topics.PEER_REPORTS)
        self.speak(messages.Request, topics.REQUESTS)
        if host.config.physical:  # To refuse by name a robot that runs in hub mode.
            for name in host.scenario.names:
                self.listen(topics.STATE.of(name))
