"""The nodes that an operator talks to: the synchronizer, or in peer mode a console."""

from __future__ import annotations

import time
from collections.abc import Iterator
from typing import Any

from tpswap_msgs.srv import ReportMoves
from tpswap_ros.nodes.fleet.services import OperatorServices
from tpswap_ros.nodes.runtime import diagnostics, topics
from tpswap_ros.nodes.runtime.host import Host
from tpswap_ros.nodes.runtime.shell import Shell
from tpswap_ros.protocol import messages
from tpswap_ros.protocol.barrier import Barrier
from tpswap_ros.protocol.console import Console
from tpswap_ros.protocol.desk import Desk
from tpswap_ros.protocol.status import FleetStatus, Phase

_PATIENCE = 10.0  # Seconds in one step after which the log says who holds it up.


class DeskShell(Shell):
    def __init__(self, host: Host, desk: Desk) -> None:
        super().__init__(host, [desk])
        self._desk = desk
        self._publisher = topics.STATUS.publisher(host.node)
        self._status: FleetStatus | None = None
        self._stage = desk.mission.id, Phase.STARTING
        self._began, self._since = 0.0, time.time()
        self._stuck_at = -1
        # With the beat, the status is current before a caller has its answer.
        OperatorServices(host, desk, self.beat)
        host.timer(max(0.1, 0.002 * len(desk.names)), self._publish_status)
        host.timer(_PATIENCE, self._name_waits)
        diagnostics.publish_diagnostics(host, self._diagnose)

    def polled(self, beat: bool) -> None:
        stage = self._desk.mission.id, self._desk.phase()
        if stage != self._stage:
            self._stage, self._since = stage, time.time()
            if not self._began and stage[1] != Phase.STARTING:
                self._began = self._since
            self._publish_status()

    def _publish_status(self) -> None:
        status = self._desk.status(time.monotonic())._replace(began=self._began, since=self._since)
        if status != self._status:
            self._status = status
            self._publisher.publish(self.host.codec.to_ros(status))

    def _name_waits(self) -> None:
        status = self._desk.status(time.monotonic())
        active = status.state in (Phase.STARTING, Phase.RUNNING)
        if active and status.step == self._stuck_at and status.waiting_for:
            self.host.log.warning(f"step {status.step} waits for {status.waits()}")
        self._stuck_at = status.step

    def _diagnose(self) -> Iterator[Any]:
        status = self._desk.status(time.monotonic())
        phase = Phase(status.state)
        yield diagnostics.health(self.host.kind, self._desk)
        yield diagnostics.entry(
            "fleet",
            diagnostics.WARN if phase == Phase.STOPPED or status.retired else diagnostics.OK,
            phase.word + (f"; waits for {status.waits()}" if status.waiting_for else ""),
            mission=status.mission,
            step=status.step,
            retired=", ".join(status.retired),
            **{f"waits for {who}": why for who, why in zip(status.waiting_for, status.reasons)},
        )


class Synchronizer(DeskShell):
    def __init__(self, host: Host) -> None:
        self._barrier = Barrier(host.rules, host.incarnation, time.monotonic())
        super().__init__(host, self._barrier)
        self.speak(messages.Release, topics.RELEASE)
        if not host.rules.physical:
            self.speak(messages.Moves, topics.MOVES)
            self.listen(topics.POSITIONS)
        names = host.scenario.names
        for name in sorted({topics.report_service(names, robot) for robot in range(len(names))}):
            host.node.create_service(ReportMoves, name, self._report, qos_profile=topics.REPORT_QOS)

    def _report(self, request: Any, response: Any) -> Any:
        for report in self.host.codec.reports_from_ros(request):
            self.deliver(report, self.machines)
        self.react()
        response.step = self._barrier.step
        return response


class PeerConsole(DeskShell):
    def __init__(self, host: Host) -> None:
        super().__init__(host, Console(host.rules, host.incarnation))
        self.listen(topics.PEERS)
        self.speak(messages.Request, topics.REQUESTS)
