"""The step synchronizer. It picks no target and no move; it only says when.

Invariants:
- A step is released only when every active robot has asked for its move, and the moves conflict
  neither with each other nor with the map.
- A body is cleared for a released move only once that cell is clear.
- It counts only the reports of robots that have met this incarnation, and so obey no earlier one.
  All that it knows comes from those, so a restart loses nothing.
"""

from __future__ import annotations

from tpswap_ros.protocol.agreement import Basis, Vote
from tpswap_ros.protocol.clearance import Place
from tpswap_ros.protocol.config import FleetConfig
from tpswap_ros.protocol.hub.ledger import Ledger
from tpswap_ros.protocol.member import UNKNOWN_PLACE
from tpswap_ros.protocol.messages import (
    OPERATOR,
    RANGE_FILTER,
    WITH_STATE,
    Application,
    Incoming,
    Notice,
    Positions,
    Release,
    Report,
    RobotPhase,
)
from tpswap_ros.protocol.operator.changes import Clock
from tpswap_ros.protocol.operator.fleet_operator import FleetOperator
from tpswap_ros.protocol.operator.wishes import Wishes
from tpswap_ros.protocol.pace import Pace
from tpswap_ros.world.check import check_step, find_ring
from tpswap_ros.world.mission import Mission


class Synchronizer(FleetOperator):
    def __init__(self, config: FleetConfig, incarnation: int, clock: Clock) -> None:
        super().__init__(config, incarnation, clock)
        self.control = config.first_control
        self.ledger = Ledger(config, self.mission)
        self._grid = config.scenario.grid
        self._met: set[int] = set()  # The robots that have met this incarnation.
        self._votes: dict[int, tuple[Wishes, Vote]] = {}
        self._pace = Pace(config.rate)
        self._said: object = None

    def _begin(self, mission: Mission, granted: Wishes, now: float) -> None:
        super()._begin(mission, granted, now)
        self._grid = self.config.scenario.grid.without(mission.obstacles)
        self.ledger = Ledger(self.config, mission)
        self._votes = {}

    def _on_notice(self, notice: Notice, now: float) -> None:
        super()._on_notice(notice, now)
        if notice.sender == RANGE_FILTER:
            self._send_mission(OPERATOR, now)

    def _receive(self, message: Incoming, now: float) -> None:
        if isinstance(message, Positions) and message.refusal:
            self.complain(message.refusal, now)
        elif isinstance(message, Application):
            self._on_application(message, now)
        elif isinstance(message, Report) and self._admit(message, now):
            self._note(message, now)
            if message.met == self.incarnation:
                self._on_report(message, now)

    def _on_report(self, report: Report, now: float) -> None:
        if report.robot not in self._met:
            self._met.add(report.robot)
            if report.wishes.version > report.mission:
                # The synchronizer before this one may have granted those wishes in its own way.
                self.wishes = self.wishes.new_round()
        if report.mission != self.mission.id:
            self.drop("old step", now)
        elif not self._is_well_formed(report):
            self.drop("malformed", now, f"dropped a malformed message of {report.name}")
        else:
            if report.vote:
                self._votes[report.robot] = report.wishes, report.vote[0]
            if report.phase in WITH_STATE and not self.ledger.note(report):
                self.drop("old step", now)
            elif report.phase in WITH_STATE:
                self._review_obstacle(report, self.latest)

    def _is_well_formed(self, report: Report) -> bool:
        cells = [cell for vote in report.vote for cell in vote.cells]
        if report.phase in WITH_STATE:
            cells += report.path
        return bool(report.path) and self.config.fits(cells)

    def _poll(self, now: float) -> None:
        if self._due("roster", now) and not self._lags(now):
            overdue = [robot for robot in self._overdue(now) if not self._retire_fault(robot)]
            self._review_roster(overdue, now)
            if self._in_contact(now):
                self._review_map()
        if self.pending:
            self._count_votes(now)
        if not self.pending and not self.ledger.unready and self._may_release(now):
            self._release(now)
        self._announce(now)

    def _lags(self, now: float) -> bool:
        """Whether a robot in earshot has a newer mission, as after a restart of this node."""
        ahead = (robot for robot, report in self.latest.items() if report.mission > self.mission.id)
        audible = not all(self.liveness.silent(robot, now) for robot in ahead)
        return audible or self._has_heard_of_newer_mission(now)

    def _may_release(self, now: float) -> bool:
        step = self.ledger.step
        return (
            self.control.allows(self.mission.id, step)
            and self._pace.due(now)
            and not self.config.at_limit(step)
            and not self.liveness.twins(now)
            and not self._all_rest()
        )

    def _release(self, now: float) -> None:
        moves = self.ledger.moves_to(self.ledger.step + 1)
        assert moves is not None
        problems = check_step(self._grid, self.names, moves.before, moves.after)
        if find_ring(moves.before, moves.after):
            problems.append("a ring of robots would move at once")
        if problems:
            self.complain(f"step {moves.step} is not released: {problems[0]}", now)
            return
        self._pace.take(now)
        self.ledger.release(moves)

    def _announce(self, now: float) -> None:
        ledger = self.ledger
        release = Release(
            run=self.config.run,
            setup=self.config.setup,
            incarnation=self.incarnation,
            mission=self.mission.id,
            step=ledger.step,
            cleared=ledger.cleared(),
            control=self.control,
            wishes=self.open_wishes,
        )
        if self._due("release", now, news=release != self._said):
            self._said = release
            if ledger.moves and not self.config.physical:
                self._outbox.append(ledger.moves)
            self._outbox.append(release)

    def _count_votes(self, now: float) -> None:
        roster, ledger = self.roster(), self.ledger
        if len(self._votes) < len(roster) or not all(map(self._vote_of, roster)) or self._lags(now):
            return
        votes = {robot: self._completed(robot, self._votes[robot][1]) for robot in roster}
        if not self.frozen and any(vote.step != ledger.step for vote in votes.values()):
            return
        sightings = {OPERATOR: [ledger.sighting(robot) for robot in self.leaving()]}
        self._conclude(votes, sightings, now, OPERATOR)
        self.ledger.complete |= not self.pending  # No other node has had this mission.

    def _completed(self, robot: int, vote: Vote) -> Vote:
        """The ledger may know better at which step a robot is, and on a grid also in which cell."""
        report = self.ledger.reports.get(robot)
        if report is None:
            return vote
        if self.config.physical:
            return vote._replace(step=max(vote.step, report.place.step_in(vote.origin)))
        seen = self.ledger.sighting(robot)
        return vote._replace(step=seen.step, cell=seen.path[0]) if seen.step >= vote.step else vote

    def _vote_of(self, robot: int) -> Vote | None:
        wishes, vote = self._votes.get(robot, (None, None))
        return vote if wishes and wishes.same_mission(self.wishes) else None

    def _retire_fault(self, robot: int) -> str:
        known = robot in self.mission.retired or self.ledger.sighting(robot).basis == Basis.CERTAIN
        return "" if known else UNKNOWN_PLACE

    def _step(self) -> int:
        return self.ledger.arrived()

    def _released(self) -> int:
        return self._step() if self.config.lookahead else self.ledger.step

    def _all_rest(self) -> bool:
        """Whether they do so at the released step, which their bodies may have yet to reach."""
        reports = self.ledger.reports
        return not self.ledger.unready and all(reports[r].resting for r in self.mission.active)

    def _done(self) -> bool:
        ledger = self.ledger
        if not self._all_rest() or ledger.under_way():
            return False
        return all(ledger.reports[robot].parked for robot in self.mission.active)

    def _places(self) -> dict[int, Place]:
        return {robot: report.place for robot, report in self.ledger.reports.items()}

    def _queues(self) -> dict[int, str]:
        leaders = self.ledger.leaders()
        return {
            r: f"waits for {self.names[leader]} to leave its cell" for r, leader in leaders.items()
        }

    def _step_waits(self) -> dict[str, str]:
        names, ledger = self.names, self.ledger
        motion = "stopped in a step" if self.control.why_still() else "moving"
        if under_way := [robot for robot in ledger.under_way() if robot in ledger.reports]:
            return {names[robot]: motion for robot in under_way}
        if self._all_rest():
            return {
                names[r]: "parking" for r, report in ledger.reports.items() if not report.parked
            }
        joining = any(report.phase == RobotPhase.JOINING for report in self.latest.values())
        if joining or len(ledger.unready) == len(self.mission.active):
            return {
                "range filter": "no groups have come: check that it runs, and hears every robot"
            }
        return {names[robot]: "has not asked for its move" for robot in ledger.unready}
