"""What the synchronizer knows of one mission's steps. It all comes from the robots' reports."""

from __future__ import annotations

from tpswap_ros.protocol.agreement import Basis, Sighting
from tpswap_ros.protocol.clearance import Place, Reservations
from tpswap_ros.protocol.config import FleetConfig
from tpswap_ros.protocol.messages import Moves, Report, RobotPhase
from tpswap_ros.world.grid import NO_CELL
from tpswap_ros.world.mission import Mission


class Ledger:
    """Robots may move to their cells of `step`, and it is their moves from there that are due.

    A ledger is `complete` if no earlier synchronizer can have released a step that it lacks.
    """

    def __init__(self, config: FleetConfig, mission: Mission) -> None:
        self.reports: dict[int, Report] = {}  # Each robot's furthest.
        self.moves: Moves | None = None  # Those that lead to `step`.
        self.complete = False
        self._config, self._mission = config, mission
        self._enter(mission.first_step)

    def note(self, report: Report) -> bool:
        """Whether it was no older than the last. Only a robot that has a state makes one."""
        known = self.reports.get(report.robot)
        if known and _progress(report) < _progress(known):
            return False
        self.reports[report.robot] = report
        released = report.step + 1 if report.moving else report.step
        if released > self.step:  # By an earlier synchronizer.
            self.moves = None
            self._enter(released)
        elif self._is_ready(report.robot):
            self.unready.discard(report.robot)
        if self.moves is None and self.step > self._mission.first_step:
            self.moves = self.moves_to(self.step)
        # No step is released before every robot has decided it.
        undecided = report.phase == RobotPhase.WORKING and report.next == NO_CELL
        self.complete |= undecided and report.step == self.step
        return True

    def release(self, moves: Moves) -> None:
        self.moves, self.complete = moves, True
        self._enter(moves.step)

    def moves_to(self, step: int) -> Moves | None:
        before, after = list(self._mission.cells), list(self._mission.cells)
        for robot in self._mission.active:
            report = self.reports.get(robot)
            if report is None or report.step not in (step - 1, step):
                return None
            arrived = report.step == step
            move = (report.previous, report.cell) if arrived else (report.cell, report.next)
            if NO_CELL in move:
                return None
            before[robot], after[robot] = move
        return Moves(self._config.run, self._mission.id, step, tuple(before), tuple(after))

    def under_way(self) -> list[int]:
        """The robots that have not been heard to have reached `step`."""
        reports = self.reports
        return [r for r in self._mission.active if r not in reports or reports[r].step < self.step]

    def leaders(self) -> dict[int, int]:
        """For each robot whose next cell is not clear yet, the robot that has to leave it."""
        if not self._config.physical:
            return {}
        places = {r: self.reports[r].place for r in self.under_way() if r in self.reports}
        reservations = Reservations(places)
        movers = {robot: place for robot, place in places.items() if place.next != place.cell}
        ahead = {
            robot: reservations.ahead(place.next, self.step) for robot, place in movers.items()
        }
        return {robot: leaders[0] for robot, leaders in ahead.items() if leaders}

    def held(self) -> tuple[int, ...]:
        """The robots that must not set off yet. All of them, while any robot is unaccounted for."""
        if not self._config.physical:
            return ()
        under_way = self.under_way()
        if not all(self._is_current(robot) for robot in under_way):
            return tuple(under_way)
        return tuple(sorted(self.leaders()))

    def sighting(self, robot: int) -> Sighting:
        """All that the robot can have reached, with the steps that were released."""
        first, report = self._mission.first_step, self.reports.get(robot)
        if report is None or not self._is_current(robot):
            unmoved = self.complete and self.step == first
            cell = self._mission.cells[robot]
            place = report.place if report else Place(first, cell, cell)
            certain = unmoved or not self._config.physical
            return Sighting(robot, Basis.CERTAIN if certain else Basis.GUESS, *place)
        step, cell, following = report.place
        if step == self.step and (self.complete or not self._config.physical):
            following = cell
        elif not self._config.physical:
            step, cell = self.step, following  # The grid world moves all at once.
        return Sighting(robot, Basis.CERTAIN, step, cell, following)

    def _is_current(self, robot: int) -> bool:
        """Whether its report has the move to `step`, or is from there."""
        report = self.reports.get(robot)
        if report is None:
            return False
        decided = report.step if report.next == NO_CELL else report.step + 1
        return decided >= self.step

    def _enter(self, step: int) -> None:
        self.step = step
        self.unready = {robot for robot in self._mission.active if not self._is_ready(robot)}

    def _is_ready(self, robot: int) -> bool:
        report = self.reports.get(robot)
        return report is not None and report.step == self.step and report.ready


def _progress(report: Report) -> tuple[int, bool, bool]:
    return report.step, report.next != NO_CELL, report.ready
