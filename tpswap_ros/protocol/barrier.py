"""The step synchronizer. It picks no target and no move; it only says when.

Invariants:
- A step is released only when every active robot has asked for its move, and the moves conflict
  neither with each other nor with the map.
- With physical moves, a robot is held until the robot on its next cell has arrived elsewhere.
- A mission begins only when every robot that stays has said that it stands still.
- All that it knows comes from the robots' repeated reports, so a restart loses nothing.
"""

from __future__ import annotations

from typing import Any

from tpswap_ros.protocol.change import Sighting, Standing, next_mission
from tpswap_ros.protocol.desk import Desk
from tpswap_ros.protocol.messages import (
    RANGE_FILTER,
    SYNCHRONIZER,
    Moves,
    Notice,
    Positions,
    Release,
    Report,
)
from tpswap_ros.protocol.pace import Pace
from tpswap_ros.protocol.rules import Rules
from tpswap_ros.world.check import check_step, find_ring
from tpswap_ros.world.errors import InputError
from tpswap_ros.world.grid import NO_CELL, Cell
from tpswap_ros.world.mission import Mission


class Barrier(Desk):
    def __init__(self, rules: Rules, incarnation: int, now: float) -> None:
        super().__init__(rules, incarnation)
        self.control = rules.first_control
        self._serial = 0
        self._beat = Pace(rules.rate)
        self._said: object = None
        self._begin(self.mission, now)

    def _begin(self, mission: Mission, now: float) -> None:
        super()._begin(mission, now)
        self._grid = self.rules.scenario.grid.without(mission.obstacles)
        self._reports: dict[int, Report] = {}  # Each robot's furthest.
        self._behind: dict[int, float] = {}  # Since when a robot has reported less than that.
        self._seen_unreleased = False  # Whether no earlier synchronizer has let a step go.
        self._enter(mission.first_step, None)

    def _enter(self, step: int, moves: Moves | None) -> None:
        """Robots may move to their cells of `step`; it is their moves from there that are due."""
        self.step = step
        self._moves = moves
        self._unready = {robot for robot in self.mission.active if not self._ready(robot)}

    def _ready(self, robot: int) -> bool:
        report = self._reports.get(robot)
        return report is not None and report.step == self.step and report.next != NO_CELL

    def receive(self, message: Any, now: float) -> None:
        super().receive(message, now)
        if isinstance(message, Notice) and message.sender == RANGE_FILTER:
            self._send_mission(SYNCHRONIZER, now)

    def _receive(self, message: Any, now: float) -> None:
        if isinstance(message, Positions) and message.refusal:
            self.complain(message.refusal, now)
        elif isinstance(message, Report) and self.roll.admit(message, now):
            self._on_report(message, now)

    def _on_report(self, report: Report, now: float) -> None:
        self._merge_control(report.control)
        self._driver_warnings[report.robot] = report.warning
        if report.mission != self.mission.id:
            self.drop("old step", now)
            if report.mission < self.mission.id:
                self._send_mission(SYNCHRONIZER, now)
            return
        if not self.rules.fits(cells=(report.cell,)):
            self.drop("malformed", now, f"dropped a malformed message of {report.name}")
            return
        if (merged := self.change.merge(report.change)) != self.change:
            # Taken over from before a restart. Agreement is asked for anew, as the robots must
            # first have stopped listening to the synchronizer that was.
            self.change = merged._replace(serial=merged.serial + 1)
        robot, known = report.robot, self._reports.get(report.robot)
        if known and report.step < known.step:
            self._behind.setdefault(robot, now)
            self.drop("old step", now)
            return
        self._behind.pop(robot, None)
        if known and report.step == known.step and report.next == NO_CELL:
            report = report._replace(next=known.next)
        self._reports[robot] = report
        self._seen_unreleased |= report.step == self.mission.first_step and report.next == NO_CELL
        if report.step + report.moving > self.step:
            self._enter(report.step + report.moving, None)
        elif self._ready(robot):
            self._unready.discard(robot)

    def _poll(self, now: float) -> None:
        if self.rules.retire_after and self._due("retire", now):
            self._retire_overdue(now)
        if self._moves is None and self.step > self.mission.first_step:
            self._moves = self._moves_to(self.step)
        if self.change.pending:
            self._try_change(now)
        elif not self._unready and self._may_release(now):
            self._release(now)

        held = tuple(self._held())
        gist = self.mission.id, self.step, held, self.control, self.change
        if self._due(Release, now, gist != self._said):
            self._said = gist
            self._serial += 1
            rules = self.rules
            if self._moves and not rules.physical:
                self._outbox.append(self._moves)
            self._outbox.append(
                Release(rules.run, rules.setup, self.incarnation, self._serial, *gist)
            )

    def _may_release(self, now: float) -> bool:
        rules = self.rules
        return (
            self.control.allows(self.mission.id, self.step)
            and self._beat.due(now)
            and not rules.at_limit(self.step)
            and not self.roll.doubled(now)
            and not self._done()
        )

    def _release(self, now: float) -> None:
        moves = self._moves_to(self.step + 1)
        assert moves is not None
        problems = check_step(self._grid, self.names, moves.before, moves.after)
        if find_ring(moves.before, moves.after):
            problems.append("a ring of robots would move at once")
        if problems:
            self.complain(f"step {moves.step} is not released: {problems[0]}", now)
            return
        self._beat.take(now)
        self._enter(moves.step, moves)

    def _moves_to(self, step: int) -> Moves | None:
        before, after = list(self.mission.cells), list(self.mission.cells)
        for robot in self.mission.active:
            report = self._reports.get(robot)
            if report is None or report.step not in (step - 1, step):
                return None
            arrived = report.step == step
            move = (report.previous, report.cell) if arrived else (report.cell, report.next)
            if NO_CELL in move:
                return None
            before[robot], after[robot] = move
        return Moves(self.rules.run, self.mission.id, step, tuple(before), tuple(after))

    def _under_way(self) -> list[int]:
        reports = self._reports
        return [r for r in self.mission.active if r not in reports or reports[r].step < self.step]

    def _leaders(self) -> dict[int, int]:
        """For each robot whose next cell is not clear yet, the robot that has to leave it."""
        if self._moves is None or not self.rules.physical:
            return {}
        before, after = self._moves.before, self._moves.after
        leaving = {before[r]: r for r in self._under_way() if before[r] != after[r]}
        return {r: leaving[after[r]] for r in leaving.values() if after[r] in leaving}

    def _held(self) -> list[int]:
        if not self.rules.physical:
            return []
        if self._moves is None:
            return self._under_way()
        return sorted({*self._leaders(), *self.change.retire})

    def _try_change(self, now: float) -> None:
        if self._unsettled():
            return
        active = self.mission.active
        leaving = {robot: self._sighting(robot) for robot in self.change.retire if robot in active}
        sightings = {robot: seen for robot, seen in leaving.items() if seen}
        if len(sightings) < len(leaving):
            return
        reports = [self._reports[robot] for robot in active if robot not in leaving]
        standing = {r.robot: Standing(r.step, r.cell, r.claim) for r in reports}
        self._begin(next_mission(self.mission, self.change, self.step, standing, sightings), now)
        self._seen_unreleased = True
        self._send_mission(SYNCHRONIZER, now, news=True)

    def _unsettled(self) -> list[int]:
        """The robots that the next mission waits for."""
        leaders = self._leaders()

        def stuck(robot: int) -> bool:
            while robot in leaders and robot not in self.change.retire:
                robot = leaders[robot]
            return robot in self.change.retire

        def settled(robot: int) -> bool:
            report = self._reports.get(robot)
            if report is None or not report.settled or report.change != self.change:
                return False
            return report.step == self.step or stuck(robot) or robot in self.mission.retired

        return [robot for robot in self.change.roster(self.mission) if not settled(robot)]

    def _sighting(self, robot: int) -> Sighting | None:
        report = self._reports.get(robot)
        if report and report.step == self.step:
            return Sighting(report.step, report.cell, report.cell)
        if self._moves:
            before, after = self._moves.before[robot], self._moves.after[robot]
            if self.rules.physical:
                return Sighting(self.step - 1, before, after)
            return Sighting(self.step, after, after)
        if self.step == self.mission.first_step and self._seen_unreleased:
            return Sighting(self.step, self.mission.cells[robot], self.mission.cells[robot])
        return None

    def _check_retirable(self, robot: int) -> None:
        if self._sighting(robot) is None:
            raise InputError(
                f"the cell of {self.names[robot]} is unknown, as it has not been heard since the "
                "synchronizer started: start its node once more, on any computer"
            )

    def _retire_overdue(self, now: float) -> None:
        roster = self.change.roster(self.mission)
        overdue = [r for r in self.roll.overdue(roster, now) if self._sighting(r)]
        # If nobody is heard, the fault is more likely here than in every robot.
        if overdue and not all(self.roll.silent(robot, now) for robot in roster):
            self._request(retire=tuple(overdue))

    def _step(self) -> int:
        return self.step - (self.step > self.mission.first_step and bool(self._under_way()))

    def _released(self) -> int:
        return self.step

    def _all_present(self) -> bool:
        return all(robot in self.roll.current for robot in self.mission.active)

    def _done(self) -> bool:
        return not self._unready and all(self._reports[r].resting for r in self.mission.active)

    def _cells(self) -> list[Cell]:
        reports, mission = self._reports, self.mission
        return [reports[r].cell if r in reports else mission.cells[r] for r in mission.active]

    def _waits(self, now: float) -> dict[str, str]:
        names, reports, roll = self.names, self._reports, self.roll
        waits = {}
        for robot in self.change.roster(self.mission):
            if roll.silent(robot, now):
                waits[names[robot]] = roll.why_silent(robot, now)
            elif now - self._behind.get(robot, now) > 2 * self.rules.silence:
                waits[names[robot]] = (
                    "it was restarted and has not got its state back; if the range filter "
                    "was restarted too, retire and readmit it"
                )
            elif robot in reports and reports[robot].note:
                waits[names[robot]] = reports[robot].note
        # The rest only follows from those, but for the queue behind a robot that is stuck.
        causes = bool(waits)
        for follower, leader in self._leaders().items():
            waits.setdefault(names[follower], f"waits for {names[leader]} to leave its cell")
        if causes:
            return waits
        motion = "stopped in a step" if self.control.stopped or self.control.halted else "moving"
        for robot in self._under_way():
            waits.setdefault(names[robot], motion if robot in reports else "joining")
        if not waits and self.change.pending:
            return {
                names[robot]: "has not agreed to the new mission" for robot in self._unsettled()
            }
        if not waits and len(self._unready) == len(self.mission.active):
            return {"range filter": "no robot has had its group"}
        return waits or {names[robot]: "has not asked for its move" for robot in self._unready}
