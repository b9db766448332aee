"""What the synchronizer knows of one mission's steps. It all comes from the robots' reports."""

from __future__ import annotations

from tpswap_ros.protocol.agreement import Basis, Sighting, first_place, within_reach
from tpswap_ros.protocol.clearance import Clearance, Place, Reservations
from tpswap_ros.protocol.config import FleetConfig
from tpswap_ros.protocol.messages import Moves, Report, RobotPhase
from tpswap_ros.world.grid import NO_CELL
from tpswap_ros.world.mission import Mission


class Ledger:
    """The moves up to `step` are released, and it is the moves from there that are due.

    A ledger is `complete` if no earlier synchronizer can have released a step that it lacks.
    """

    def __init__(self, config: FleetConfig, mission: Mission) -> None:
        self.reports: dict[int, Report] = {}  # Each robot's furthest.
        self.moves: Moves | None = None  # Those that lead to `step`.
        self.complete = False
        self._config, self._mission = config, mission
        self._clearances: dict[int, Clearance] | None = None
        self._enter(mission.first_step)

    def note(self, report: Report) -> bool:
        """Whether it was no older than the last. Only a robot that has a state makes one."""
        known = self.reports.get(report.robot)
        if known and _progress(report) < _progress(known):
            return False
        self.reports[report.robot] = report
        if known is None or report.place != known.place:
            self._clearances = None
        if report.released > self.step:  # By an earlier synchronizer.
            self.moves = None
            self._enter(report.released)
        elif self._is_ready(report.robot):
            self.unready.discard(report.robot)
        if self.moves is None and self.step > self._mission.first_step:
            self.moves = self.moves_to(self.step)
        # No step is released before every robot has decided it.
        self.complete |= report.phase == RobotPhase.WORKING and report.decided == self.step
        return True

    def release(self, moves: Moves) -> None:
        self.moves, self.complete = moves, True
        self._enter(moves.step)

    def moves_to(self, step: int) -> Moves | None:
        before, after = list(self._mission.cells), list(self._mission.cells)
        for robot in self._mission.active:
            report = self.reports.get(robot)
            if report is None or not report.step <= step <= report.decided:
                return None
            first = step - report.step
            move = (report.previous, *report.path)[first : first + 2]
            if NO_CELL in move:
                return None
            before[robot], after[robot] = move
        return Moves(self._config.run, self._mission.id, step, tuple(before), tuple(after))

    def under_way(self) -> list[int]:
        """The robots that have not been heard to have reached `step`."""
        reports = self.reports
        return [r for r in self._mission.active if r not in reports or reports[r].step < self.step]

    def arrived(self) -> int:
        """The step that every body has reached."""
        earliest = max(self._mission.first_step, self.step - 1 - self._config.lookahead)
        steps = (self.reports[r].step if r in self.reports else 0 for r in self._mission.active)
        return max(earliest, min(steps, default=0))

    def leaders(self) -> dict[int, int]:
        """For each robot whose next cell is not clear yet, the robot that has to leave it."""
        leaders = {}
        for robot, clearance in self._clear().items():
            stands = not self.reports[robot].place.until(clearance.step).moves()
            if clearance.leaders and stands:
                leaders[robot] = clearance.leaders[0]
        return leaders

    def cleared(self) -> tuple[int, ...]:
        """How far each body may go. None goes on while any robot is unaccounted for."""
        if not self._config.physical:
            return ()
        steps = [self._mission.first_step] * len(self._mission.cells)
        if all(map(self._is_current, self._mission.active)):
            for robot, clearance in self._clear().items():
                steps[robot] = clearance.step
        return tuple(steps)

    def sighting(self, robot: int) -> Sighting:
        """All that the robot can have reached, with the steps that were released."""
        mission, report = self._mission, self.reports.get(robot)
        if report is None or not self._is_current(robot):
            unmoved = self.complete and self.step == mission.first_step
            place = within_reach(mission, report.place) if report else first_place(mission, robot)
            certain = unmoved or not self._config.physical
            return Sighting(robot, Basis.CERTAIN if certain else Basis.GUESS, *place)
        place = within_reach(mission, report.place)
        if not self._config.physical:
            place = Place.at(self.step, place.cell_at(self.step))  # All move at once.
        elif self.complete:
            place = place.until(self.step)
        return Sighting(robot, Basis.CERTAIN, *place)

    def _clear(self) -> dict[int, Clearance]:
        if self._clearances is None:
            reports = self.reports if self._config.physical else {}
            places = {robot: report.place.until(self.step) for robot, report in reports.items()}
            reservations = Reservations(places)
            self._clearances = {r: reservations.clearance(p.lane()) for r, p in places.items()}
        return self._clearances

    def _is_current(self, robot: int) -> bool:
        """Whether its report has the move to `step`, or is from there."""
        report = self.reports.get(robot)
        return report is not None and report.decided >= self.step

    def _enter(self, step: int) -> None:
        self.step, self._clearances = step, None
        self.unready = {robot for robot in self._mission.active if not self._is_ready(robot)}

    def _is_ready(self, robot: int) -> bool:
        report = self.reports.get(robot)
        return report is not None and report.ready and report.decided == self.step + 1


def _progress(report: Report) -> tuple[int, int, int, bool]:
    return report.step, report.decided, report.released, report.ready
