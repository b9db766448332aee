"""A robot in hub mode: the range filter brings its group, and the synchronizer lets it go."""

from __future__ import annotations

from typing import Any

from tpswap_ros.protocol.messages import (
    SYNCHRONIZER,
    Group,
    Positions,
    Release,
    Report,
    RobotState,
)
from tpswap_ros.protocol.robot import Robot
from tpswap_ros.protocol.rules import Rules
from tpswap_ros.solvers.base import State
from tpswap_ros.world.grid import NO_CELL


class HubRobot(Robot):
    """After a restart it begins at step 0, and its stale messages draw the corrections: the
    synchronizer sends the mission, and the range filter the last group, which has its state."""

    def __init__(self, rules: Rules, robot: int, incarnation: int, now: float) -> None:
        self._release: Release | None = None
        self._positions: Positions | None = None
        self._told: tuple[int, int] | None = None
        self._reported: object = None
        self._previous = NO_CELL
        super().__init__(rules, robot, incarnation, now)

    def in_contact(self, now: float) -> bool:
        return not self.roll.silent(SYNCHRONIZER, now)

    def waiting_for(self, now: float) -> str:
        if not self.in_contact(now):
            return "the synchronizer: no contact"
        if self.retired or self.moving:
            return ""
        if self.next is None:
            return "the range filter: it lacks some robot's state, or is silent"
        held = self._release is not None and self.robot in self._release.held
        return "the robot ahead: it has not left the next cell" if held else ""

    def _receive(self, message: Any, now: float) -> None:
        if isinstance(message, Release):
            self._on_release(message, now)
        elif isinstance(message, Group):
            self._on_group(message, now)
        elif isinstance(message, Positions):
            old = self._positions
            if old is None or (message.mission, message.step) > (old.mission, old.step):
                self._positions = message

    def _on_release(self, release: Release, now: float) -> None:
        if not self.roll.admit(release, now):
            return
        old = self._release
        if old and old.incarnation == release.incarnation and old.serial >= release.serial:
            self.drop("old step", now)
            return
        self._release = release
        self._latest_mission = max(self._latest_mission, release.mission)
        self.body.join(under_way=release.step > 0)
        self.control = self.control.merge(release.control)
        self.change = self.change.merge(release.change)
        if release.mission < self.mission.id:
            self._send_mission(self.robot, now)

    def _on_group(self, group: Group, now: float) -> None:
        if group.mission != self.mission.id or group.step < self.step + (self.next is not None):
            self.drop("old step", now)
            return
        own = next((state for state in group.states if state.robot == self.robot), None)
        fault = self.rules.group_fault(self.mission, group.states)
        if fault or own is None:
            self.drop("malformed", now, f"dropped a group: {fault or 'it lacks this robot'}")
            return
        if group.step > self.step:
            self._stand(group.step, own)
        self._decide(group.states)

    def _stand(self, step: int, state: State) -> None:
        self._previous = NO_CELL
        super()._stand(step, state)

    def _poll(self, now: float) -> None:
        if self.next is not None:
            if not self.moving and (self._released(now) or self._already_going()):
                self._go(self.next)
            if self.moving and self._arrived(self.next, now):
                self._previous = self.state.cell
                self._reach(self.step + 1, self.next)

        place = self.mission.id, self.step
        if not self.retired and self._due(RobotState, now, place != self._told):
            self._told = place
            own = self.state._asdict() | {"decided": self.next is not None}
            self._outbox.append(RobotState(self.rules.run, self.rules.setup, *place, **own))
        self._report(now)

    def _released(self, now: float) -> bool:
        release = self._release
        return (
            release is not None
            and (release.mission, release.step) == (self.mission.id, self.step + 1)
            and self.robot not in release.held
            and not self.hindrance(now)
        )

    def _arrived(self, following: State, now: float) -> bool:
        if self.rules.physical:
            return self.body.there(now)
        world = self._positions
        if world is None or (world.mission, world.step) != (self.mission.id, self.step + 1):
            return False
        if world.cells[self.robot : self.robot + 1] != (following.cell,):
            self.complain(f"the grid world has {self.name} on another cell than it asked for", now)
            return False
        return True

    def _report(self, now: float) -> None:
        standing = self._standing(now)
        asked = self.next.cell if self.next and (standing or self.moving) else NO_CELL
        settled = self.change.pending and standing
        note = self.body.fault(now)
        # On a grid the arrival is no news to the synchronizer, so only the next move is reported.
        progress = self.step if self.rules.physical or asked != NO_CELL or settled else None
        gist = self.mission.id, progress, asked, settled and self.change, bool(note)
        news = progress is not None and gist != self._reported
        if self._due(Report, now, news):
            self._reported = gist
            self._outbox.append(
                Report(
                    self.rules.run,
                    self.rules.setup,
                    self.robot,
                    self.name,
                    self.incarnation,
                    self.mission.id,
                    self.step,
                    self._previous,
                    self.state.cell,
                    asked,
                    self.moving,
                    self.solver.resting(self.state),
                    self._claim(self.state),
                    self.control,
                    self.change,
                    settled,
                    note,
                    self.body.warning,
                )
            )
