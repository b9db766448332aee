"""Records the plan, shows progress and prints the result. It only listens."""

from __future__ import annotations

import contextlib
import math
import shutil
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

from tpswap_ros.bringup.process import ENDED_AT_REST
from tpswap_ros.bringup.settings import RecorderSettings
from tpswap_ros.formats.plan_text import write_plan
from tpswap_ros.formats.result import result_text, summarize
from tpswap_ros.nodes.fleet.plan_recorder import PlanRecorder
from tpswap_ros.nodes.fleet.progress_line import ProgressLine
from tpswap_ros.nodes.runtime import topics
from tpswap_ros.nodes.runtime.host import Host
from tpswap_ros.nodes.runtime.parameters import declare
from tpswap_ros.protocol.operator.status import FleetStatus, Phase
from tpswap_ros.world.check import check_end, check_moves
from tpswap_ros.world.errors import InputError
from tpswap_ros.world.plan import Plan

_ENDS = (Phase.DONE, Phase.STEP_LIMIT)
# Seconds after the fleet's end without a new row, after which the missing traces are not coming.
_PATIENCE = 30.0


class Recorder:
    def __init__(self, host: Host) -> None:
        self._host = host
        self._settings = declare(host.node, RecorderSettings)
        self._launched = self._settings.launched or time.time()
        self._folder = Path(self._settings.journal or tempfile.mkdtemp(prefix="tpswap-"))
        self._recorder = PlanRecorder(host.config, self._folder)
        self._began = math.inf
        self._status: FleetStatus | None = None
        self._clearance: Any = None
        self._clearance_is_final = False
        self._ended: tuple[int, int, bool] | None = None
        self._advanced_at = time.monotonic()
        self._progress = ProgressLine()
        topics.TRACE.subscribe(host.node, self._note)
        topics.MISSION.subscribe(host.node, self._note)
        topics.STATUS.subscribe(host.node, self._on_status)
        if self._settings.simulated:
            topics.CLEARANCE.subscribe(host.node, self._on_clearance)
        host.timer(0.1, self._look)

    def close(self) -> None:
        """Whatever ends the run, the plan so far is kept."""
        host = self._host
        plan = self._recorder.plan()
        faults = check_moves(host.scenario, plan)
        result = self._result(plan)
        if result["solved"]:
            faults += self._unfilled(plan)
        if min(result.get("min_clearance", 0), result.get("min_wall_clearance", 0)) < 0:
            faults.append("a robot touched another, or a wall")
        if faults:
            result["solved"] = False
        if host.status is not None:
            host.status = int(not result["solved"])
        elif result["solved"]:
            host.status = ENDED_AT_REST
        try:
            self._save(plan)
        finally:
            with contextlib.suppress(OSError):  # The terminal may have gone.
                self._progress.clear()
                for fault in faults:
                    print(f"tpswap: {fault}", file=sys.stderr)
                print(result_text(result, self._settings.json), flush=True)
            self._recorder.close()
            if not self._settings.journal:
                shutil.rmtree(self._folder, ignore_errors=True)

    def _unfilled(self, plan: Plan) -> list[str]:
        """All robots rest, but that is only the solver's word that nothing is left to do."""
        mission = self._recorder.mission
        grid = self._host.scenario.grid.without(mission.obstacles)
        return check_end(grid, mission.targets, plan.cells[-1, list(mission.active)].tolist())

    def _note(self, message: Any) -> None:
        now, step = time.monotonic(), self._recorder.step
        self._recorder.receive(self._host.codec.from_ros(message), now)
        self._recorder.poll(now)
        if self._recorder.step > step:
            self._advanced_at = now

    def _on_status(self, message: Any) -> None:
        if message.run == self._host.config.run:
            self._status = self._host.codec.from_ros(message)
            self._began = min(self._began, message.began or math.inf)
            self._advanced_at = time.monotonic()
            self._clearance_is_final = False
            self._look()

    def _on_clearance(self, message: Any) -> None:
        if message.run == self._host.config.run:
            self._clearance, self._clearance_is_final = message, True

    def _complete(self) -> bool:
        status, recorder = self._status, self._recorder
        if status is None or status.state not in _ENDS:
            return False
        return recorder.mission.number == status.mission and recorder.step >= status.step

    def _look(self) -> None:
        status = self._status
        if status is None:
            return
        # A standstill is shown last, so that whoever then ends the run finds the whole plan.
        overdue = time.monotonic() - self._advanced_at > _PATIENCE
        if status.state == Phase.PAUSED and self._recorder.step < status.step and not overdue:
            return
        if status.state in _ENDS:
            complete = self._complete()
            measured = self._clearance_is_final or not self._settings.simulated
            if not (complete and measured) and not overdue:
                return
            if self._ended != (ending := (status.mission, status.state, complete)):
                self._ended = ending
                self._end_mission(status, complete)
        self._progress.show(status)

    def _end_mission(self, status: FleetStatus, complete: bool) -> None:
        log, step = self._host.log, self._recorder.step
        if not complete:
            log.error(f"the fleet is through, but its steps after {step} were not recorded")
        if not self._settings.keep_running or status.state == Phase.STEP_LIMIT:
            self._host.status = 0  # `close` has the last word.
        elif self._settings.plan:
            try:
                self._save(self._recorder.plan())
            except InputError as error:
                log.error(str(error))

    def _save(self, plan: Plan) -> None:
        # A run that never began has nothing to put in the place of an older plan.
        if self._settings.plan and (self._recorder.step > 0 or self._complete()):
            write_plan(self._settings.plan, self._host.scenario.grid, plan)

    def _result(self, plan: Plan) -> dict[str, Any]:
        host, status, mission = self._host, self._status, self._recorder.mission
        end = status.since if status and status.state in _ENDS else time.time()
        began = min(self._began, end)
        solved = self._complete() and status is not None and status.state == Phase.DONE
        grid, solver = host.scenario.grid, host.config.solver
        result = summarize(grid, mission.targets, plan, solver, solved, end - began)
        result["startup_seconds"] = max(0.0, began - self._launched)
        result["steps_per_second"] = self._recorder.step / (end - began) if end > began else 0.0
        failed = [robot for robot in mission.retired if robot not in mission.removed]
        result["retired"] = [mission.names[robot] for robot in failed if mission.number]
        result["removed"] = [mission.names[robot] for robot in mission.removed]
        if host.config.physical and status is not None:
            result["drive_seconds"] = status.drive_seconds
            result["drive_metres"] = status.drive_metres
        if self._clearance is not None:
            result["min_clearance"] = self._clearance.bodies
            result["min_wall_clearance"] = self._clearance.walls
            result["drive_seconds"] = self._clearance.seconds
        return result
