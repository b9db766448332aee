"""The operator's side of a fleet: requests in, status out. The same in both modes."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Sequence

from tpswap_ros.protocol import agreement
from tpswap_ros.protocol.agreement import Vote
from tpswap_ros.protocol.config import FleetConfig
from tpswap_ros.protocol.control import Control, EmergencyStop
from tpswap_ros.protocol.messages import OPERATOR, STILL_MOVING, Peer, Report, RobotPhase
from tpswap_ros.protocol.operator import waiting
from tpswap_ros.protocol.operator.changes import Changes, Clock
from tpswap_ros.protocol.operator.edits import Layer
from tpswap_ros.protocol.operator.status import FleetStatus, Phase
from tpswap_ros.world.check import empty_targets
from tpswap_ros.world.errors import InputError
from tpswap_ros.world.grid import Cell


class FleetOperator(Changes):
    """A request that is wrong raises InputError and changes nothing."""

    def __init__(self, config: FleetConfig, incarnation: int, clock: Clock) -> None:
        super().__init__(config, incarnation, clock)
        self.latest: dict[int, Report | Peer] = {}  # What each robot was last heard to say.
        self._stop: EmergencyStop[int] | None = None

    def pause(self) -> None:
        self._set_pace(paused=True, halted=self.control.halted)

    def resume(self) -> None:
        self._refuse_if_stopped()
        self._set_pace(paused=False)

    def single_step(self) -> None:
        self._refuse_if_stopped()
        if not self.control.paused:
            raise InputError("the fleet is running: pause it first")
        granted = self.control.until if self.control.mission == self.mission.id else 0
        # After a halt, the step is the one that was cut short.
        taken = self._step() if self.control.halted else self._released()
        self._set_pace(paused=True, until=max(taken, granted) + 1)

    def emergency_stop(self) -> None:
        self._stop = EmergencyStop(max(self.control.stops + 1, self._clock()))
        self.control = self.control.merge(self._stop.control)

    def reset(self) -> None:
        """End an emergency stop. Nothing moves yet, as no reset may start a machine."""
        if not self.control.stopped:
            raise InputError("there is no emergency stop to reset")
        if self.wishes.misfit:
            raise InputError(f"the fleet stays stopped: {self.wishes.misfit}")
        self._stop = None
        self.control = self.control._replace(resets=self.control.stops)
        self._set_pace(paused=True, halted=True)

    def status(self, now: float) -> FleetStatus:
        mission, wishes, phase = self.mission, self.wishes, self.phase()
        waits = {} if phase == Phase.DONE else self._waits(now)
        out = mission.retired if mission.number else ()  # Not those that have yet to be placed.
        reasons = filter(None, [wishes.misfit, wishes.dropped])
        return FleetStatus(
            run=self.config.run,
            state=int(phase),
            mission=mission.number,
            step=self._step(),
            targets=mission.targets,
            empty_targets=tuple(self.untaken(mission.targets)),
            waiting_for=tuple(waits),
            reasons=tuple(waits.values()),
            retired=tuple(self.names[robot] for robot in out if robot not in mission.removed),
            problems=(*self.problems(now), *reasons, *waiting.warnings(self, self.latest)),
            drive_seconds=max((heard.seconds for heard in self.latest.values()), default=0.0),
            drive_metres=sum(heard.metres for heard in self.latest.values()),
            robots=tuple(self._named(mission.active)),
            removed=tuple(self._named(mission.removed)),
            asking=tuple(self.applicants(now)),
            blocked=tuple(sorted({*mission.blocked, *mission.parked_on})),
            obstructed=mission.obstructed,
        )

    def untaken(self, targets: Sequence[Cell]) -> list[Cell]:
        return empty_targets(targets, self._cells())

    def phase(self) -> Phase:
        if self.control.stopped:
            return Phase.STOPPED
        if not self.pending and self._done() and not (self.invited() or self._obstacle()):
            return Phase.DONE
        if not self._all_present():
            return Phase.STARTING
        if self.config.at_limit(self._step()):
            return Phase.STEP_LIMIT
        running = self.control.allows(self.mission.id, self._step())
        return Phase.RUNNING if running else Phase.PAUSED

    def _in_contact(self, now: float) -> bool:
        return not all(self.liveness.silent(robot, now) for robot in self.roster())

    def _vouches_for(self, now: float) -> tuple[str, ...]:
        """Whoever asks for a stop may reach this node, and not the robots."""
        told = (
            heard for heard in self.latest.values() if heard.control.stops >= self.control.stops
        )
        return tuple(heard.name for heard in told if not heard.fault.startswith(STILL_MOVING))

    def _all_present(self) -> bool:
        present = self.mission.active if self.mission.number else range(len(self.names))
        if len(self.latest) < len(present):
            return False
        heard = (self.latest.get(robot) for robot in present)
        return all(message and message.phase != RobotPhase.JOINING for message in heard)

    def _note(self, message: Report | Peer, now: float) -> None:
        """For each message of a robot that has been admitted."""
        self.latest[message.robot] = message
        if self._stop is not None:
            self._stop.hear(message.robot, message.control)
            self.control = self.control.merge(self._stop.control)
        if message.mission < self.mission.id:
            self._send_mission(OPERATOR, now)

    def _waits(self, now: float) -> dict[str, str]:
        """Who holds the fleet up, and why. Where there is a cause, the rest follows from it."""
        waits = waiting.causes(self, self.latest, now)
        if not waits and self.pending:
            waits = self._disagreement()
        named = {self.names[robot]: why for robot, why in (self._queues() | waits).items()}
        if waits:
            return named
        if self._done() and (obstacle := self._obstacle()):
            return {"an obstacle": obstacle}
        return self._step_waits() | named | self._invitations(now)

    def _disagreement(self) -> dict[int, str]:
        roster = self.roster()
        votes = {robot: vote for robot in roster if (vote := self._vote_of(robot))}
        if unagreed := [robot for robot in roster if robot not in votes]:
            return dict.fromkeys(unagreed, waiting.not_agreed(self.control))
        return agreement.misplaced(self.config.scenario.grid, self.mission, self.wishes, votes, {})

    def _invitations(self, now: float) -> dict[str, str]:
        faults = {name: application.fault for name, application in self.applicants(now).items()}
        return {n: faults.get(n, "") or "has been admitted, and is joining" for n in self.invited()}

    def _obstacle(self) -> str:
        """Which one keeps a fleet at rest from a target, in words. Or nothing."""
        if not self.wishes.cells(Layer.OBSTRUCTED):
            return ""
        return waiting.obstacle(self.config.scenario.grid, self.mission, self._cells())

    def _set_pace(self, paused: bool, halted: bool = False, until: int = 0) -> None:
        self.control = Control(
            stops=self.control.stops,
            resets=self.control.resets,
            after=self.control.stops,
            serial=max(self.control.serial + 1, self._clock()),
            paused=paused,
            halted=halted,
            mission=self.mission.id,
            until=until,
        )

    def _refuse_if_stopped(self) -> None:
        if self.control.stopped:
            raise InputError("the emergency stop is on: reset it first")

    def _released(self) -> int:
        """The step that the fleet is on its way to, or at."""
        return self._step()

    def _queues(self) -> dict[int, str]:
        """The robots that wait behind another, where this node knows that."""
        return {}

    @abstractmethod
    def _step(self) -> int:
        """The step that every robot has reached."""

    @abstractmethod
    def _done(self) -> bool: ...

    @abstractmethod
    def _vote_of(self, robot: int) -> Vote | None:
        """For the present wishes."""

    @abstractmethod
    def _step_waits(self) -> dict[str, str]:
        """Whom the step under way waits for while nothing is wrong."""
