"""The operator's side of a fleet: requests in, status out. The same in both modes."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable, Sequence

from tpswap_ros.protocol.config import FleetConfig
from tpswap_ros.protocol.control import Control, EmergencyStop
from tpswap_ros.protocol.member import Member
from tpswap_ros.protocol.messages import OPERATOR, STILL_MOVING, Peer, Report, RobotPhase
from tpswap_ros.protocol.operator import waiting
from tpswap_ros.protocol.operator.status import FleetStatus, Phase
from tpswap_ros.protocol.operator.wishes import Wishes
from tpswap_ros.world.check import empty_targets
from tpswap_ros.world.errors import InputError
from tpswap_ros.world.grid import Cell
from tpswap_ros.world.scenario import XY, place_targets
from tpswap_ros.world.spots import Spot

Clock = Callable[[], int]  # The time of day in milliseconds.


class FleetOperator(Member):
    """A request that is wrong raises InputError and changes nothing.

    A request outranks all that this node has heard of. By its `clock` it also outranks earlier
    ones that have not been heard of here.
    """

    def __init__(self, config: FleetConfig, incarnation: int, clock: Clock) -> None:
        super().__init__(config, incarnation)
        self.latest: dict[int, Report | Peer] = {}  # What each robot was last heard to say.
        self._clock = clock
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
        self._stop = None
        self.control = self.control._replace(resets=self.control.stops)
        self._set_pace(paused=True, halted=True)

    def set_targets(self, targets: Sequence[XY], spots: Sequence[Spot] = ()) -> int:
        """Like each change of mission, it gives the number of the mission that will have it."""
        return self._ask_for_targets(self._placed(targets), spots)

    def toggle_target(self, x: int, y: int) -> int:
        grid = self.config.scenario.grid
        wished = self.wishes if self.wishes.targets_stamp else self.mission
        others = tuple(cell for cell in wished.targets if grid.xy(cell) != (x, y))
        added = self._placed([(x, y)]) if others == wished.targets else ()
        return self._ask_for_targets(others + added, [s for s in wished.spots if s.cell in others])

    def retire(self, name: str) -> int:
        robot, roster = self._robot(name), self.roster()
        if robot not in roster:
            raise InputError(f"{name} is already retired")
        roster.remove(robot)
        if fault := self._roster_fault(roster) or self._retire_fault(robot):
            raise InputError(f"{name} cannot be retired: {fault}")
        return self._ask(self.wishes.with_roster([robot], retired=True, stamp=self._clock()))

    def readmit(self, name: str, now: float) -> int:
        robot = self._robot(name)
        if robot not in self.wishes.retired:
            raise InputError(f"{name} is not retired")
        if self.liveness.silent(robot, now):
            raise InputError(f"{name} cannot be readmitted: {waiting.silence(self, robot, now)}")
        return self._ask(self.wishes.with_roster([robot], retired=False, stamp=self._clock()))

    def status(self, now: float) -> FleetStatus:
        mission, phase = self.mission, self.phase()
        waits = {} if phase == Phase.DONE else self._waits(now)
        dropped = [self.wishes.dropped] if self.wishes.dropped else []
        return FleetStatus(
            run=self.config.run,
            state=int(phase),
            mission=mission.number,
            step=self._step(),
            targets=mission.targets,
            empty_targets=tuple(empty_targets(mission.targets, self._cells())),
            waiting_for=tuple(waits),
            reasons=tuple(waits.values()),
            retired=tuple(self.names[robot] for robot in mission.retired),
            problems=(*self.problems(now), *dropped, *waiting.warnings(self, self.latest)),
            drive_seconds=max((heard.seconds for heard in self.latest.values()), default=0.0),
            drive_metres=sum(heard.metres for heard in self.latest.values()),
        )

    def phase(self) -> Phase:
        if self.control.stopped:
            return Phase.STOPPED
        if not self.pending and self._done():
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
        if len(self.latest) < len(self.mission.active):
            return False
        heard = (self.latest.get(robot) for robot in self.mission.active)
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
            unagreed = [robot for robot in self.roster() if not self._has_agreed(robot)]
            waits = dict.fromkeys(unagreed, waiting.not_agreed(self.control))
        named = {self.names[robot]: why for robot, why in (self._queues() | waits).items()}
        return named if waits else self._step_waits() | named

    def _ask_for_targets(self, targets: tuple[Cell, ...], spots: Sequence[Spot]) -> int:
        wishes = self.wishes.with_targets(targets, self._clock(), tuple(spots))
        # A paused fleet must not move at all, not even to catch up.
        return self._ask(wishes.new_round() if self.control.paused else wishes)

    def _ask(self, wishes: Wishes) -> int:
        self.wishes = wishes.with_dropped("")
        return self.mission.number + 1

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

    def _robot(self, name: str) -> int:
        if name not in self.names:
            raise InputError(f"there is no robot named {name!r}")
        return self.names.index(name)

    def _placed(self, targets: Sequence[XY]) -> tuple[Cell, ...]:
        mission = self.mission
        grid = self.config.scenario.grid.without(mission.obstacles)
        return place_targets(grid, targets, [mission.cells[robot] for robot in mission.active])

    def _released(self) -> int:
        """The step that the fleet is on its way to, or at."""
        return self._step()

    def _retire_fault(self, robot: int) -> str:
        """Why this node can tell at once that the robot cannot be retired, or nothing."""
        return ""

    def _queues(self) -> dict[int, str]:
        """The robots that wait behind another, where this node knows that."""
        return {}

    @abstractmethod
    def _step(self) -> int:
        """The step that every robot has reached."""

    @abstractmethod
    def _done(self) -> bool: ...

    @abstractmethod
    def _cells(self) -> list[Cell]:
        """Where the active robots were last heard to be."""

    @abstractmethod
    def _has_agreed(self, robot: int) -> bool: ...

    @abstractmethod
    def _step_waits(self) -> dict[str, str]:
        """Whom the step under way waits for while nothing is wrong."""
