"""The operator's side of a fleet: requests in, status out. The same in both modes."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Sequence

from tpswap_ros.protocol.change import Change
from tpswap_ros.protocol.control import Control
from tpswap_ros.protocol.machine import Machine
from tpswap_ros.protocol.roll import Roll
from tpswap_ros.protocol.rules import Rules
from tpswap_ros.protocol.status import FleetStatus, Phase
from tpswap_ros.world.check import empty_targets
from tpswap_ros.world.errors import InputError
from tpswap_ros.world.grid import Cell
from tpswap_ros.world.mission import Mission
from tpswap_ros.world.scenario import XY, place_targets


class Desk(Machine):
    """A request that is wrong raises InputError and changes nothing.

    `incarnation` should rise from one start to the next, as the time of day does: a desk that
    has not yet heard the fleet can then still outrank what was ordered before.
    """

    def __init__(self, rules: Rules, incarnation: int) -> None:
        super().__init__(rules)
        self.incarnation = incarnation
        self.roll = Roll(self)
        self.control = Control()
        self.change = Change(self.mission.id)
        self._own = self.change  # What was asked for here, until a mission has it.
        self._stop_unconfirmed = False
        self._driver_warnings: dict[int, str] = {}

    def pause(self) -> None:
        self._pace(paused=True, halted=self.control.halted)

    def resume(self) -> None:
        self._refuse_if_stopped()
        self._pace(paused=False)

    def single_step(self) -> None:
        self._refuse_if_stopped()
        if not self.control.paused:
            raise InputError("the fleet is running: pause it first")
        granted = self.control.until if self.control.mission == self.mission.id else 0
        # After a halt, the step is the one that was cut short.
        taken = self._step() if self.control.halted else self._released()
        self._pace(paused=True, until=max(taken, granted) + 1)

    def emergency_stop(self) -> None:
        self.control = self.control._replace(stops=max(self.control.stops + 1, self.incarnation))
        self._stop_unconfirmed = True

    def reset(self) -> None:
        """End an emergency stop. Nothing moves yet, as no reset may start a machine."""
        if not self.control.stopped:
            raise InputError("there is no emergency stop to reset")
        self._stop_unconfirmed = False
        self._pace(paused=True, halted=True)
        self.control = self.control._replace(resets=self.control.stops)

    def set_targets(self, targets: Sequence[XY]) -> int:
        return self._request(targets=self._placed(targets))

    def toggle_target(self, x: int, y: int) -> int:
        grid = self.rules.scenario.grid
        targets = self.change.targets if self.change.retarget else self.mission.targets
        others = tuple(cell for cell in targets if grid.xy(cell) != (x, y))
        added = self._placed([(x, y)]) if others == targets else ()
        return self._request(targets=others + added)

    def retire(self, name: str) -> int:
        robot = self._robot(name)
        roster = self.change.roster(self.mission)
        if robot not in roster:
            raise InputError(f"{name} is already retired")
        if roster == [robot]:
            raise InputError(f"{name} is the last robot of the fleet")
        if robot in self.mission.active:
            self._check_retirable(robot)
        return self._request(retire=(robot,))

    def readmit(self, name: str, now: float) -> int:
        robot = self._robot(name)
        if robot in self.change.retire:
            raise InputError(f"{name} is still being retired: try again when that is done")
        if robot not in self.mission.retired:
            raise InputError(f"{name} is not retired")
        if self.roll.silent(robot, now):
            raise InputError(f"{name} cannot be readmitted: {self.roll.why_silent(robot, now)}")
        return self._request(readmit=(robot,))

    def status(self, now: float) -> FleetStatus:
        mission, phase = self.mission, self.phase()
        waits = {} if phase == Phase.DONE else self._waits(now)
        return FleetStatus(
            self.rules.run,
            int(phase),
            mission.number,
            self._step(),
            mission.targets,
            tuple(empty_targets(mission.targets, self._cells())),
            tuple(waits),
            tuple(waits.values()),
            tuple(self.names[robot] for robot in mission.retired),
            (*self.problems(now), *self._warnings()),
        )

    def phase(self) -> Phase:
        if self.control.stopped:
            return Phase.STOPPED
        if not self.change.pending and self._done():
            return Phase.DONE
        if not self._all_present():
            return Phase.STARTING
        if self.rules.at_limit(self._step()):
            return Phase.STEP_LIMIT
        running = self.control.allows(self.mission.id, self._step())
        return Phase.RUNNING if running else Phase.PAUSED

    def _warnings(self) -> list[str]:
        """Each once, with the robots that it is about."""
        robots: dict[str, list[str]] = {}
        for robot in self.mission.active:
            if warning := self._driver_warnings.get(robot):
                robots.setdefault(warning, []).append(self.names[robot])
        return [f"{', '.join(names)}: {warning}" for warning, names in robots.items()]

    def _merge_control(self, heard: Control) -> None:
        if heard.stopped and heard.stops >= self.control.stops:
            self._stop_unconfirmed = False
        self.control = self.control.merge(heard)
        if self._stop_unconfirmed and not self.control.stopped:
            self.emergency_stop()  # A reset that was not known here does not answer this stop.

    def _begin(self, mission: Mission, now: float) -> None:
        super()._begin(mission, now)
        own = self._own
        self.change = self._own = Change(mission.id)
        # The fleet may have agreed on this mission before it heard of the last requests.
        targets = own.targets if own.retarget and own.targets != mission.targets else None
        retire = tuple(robot for robot in own.retire if robot not in mission.retired)
        readmit = tuple(r for r in own.readmit if r in mission.retired and r not in own.retire)
        if targets is not None or retire or readmit:
            self._request(targets, retire, readmit)

    def _request(
        self,
        targets: tuple[Cell, ...] | None = None,
        retire: tuple[int, ...] = (),
        readmit: tuple[int, ...] = (),
    ) -> int:
        serial = self.change.serial + 1
        # Nobody could catch up past a dead robot, and a paused fleet must not move at all.
        freeze = bool(retire) or self.control.paused
        retarget = 0 if targets is None else serial
        wish = Change(self.mission.id, serial, freeze, retarget, targets or (), retire, readmit)
        self._own, self.change = self._own.merge(wish), self.change.merge(wish)
        return self.mission.number + 1

    def _pace(self, paused: bool, halted: bool = False, until: int = 0) -> None:
        serial = max(self.control.serial + 1, self.incarnation)
        self.control = Control(*self.control[:2], serial, paused, halted, self.mission.id, until)

    def _refuse_if_stopped(self) -> None:
        if self.control.stopped:
            raise InputError("the emergency stop is on: reset it first")

    def _robot(self, name: str) -> int:
        if name not in self.names:
            raise InputError(f"there is no robot named {name!r}")
        return self.names.index(name)

    def _placed(self, targets: Sequence[XY]) -> tuple[Cell, ...]:
        mission = self.mission
        grid = self.rules.scenario.grid.without(mission.obstacles)
        return place_targets(grid, targets, [mission.cells[robot] for robot in mission.active])

    def _released(self) -> int:
        """The step that the fleet is on its way to, or at."""
        return self._step()

    @abstractmethod
    def _step(self) -> int:
        """The step that every robot has reached."""

    @abstractmethod
    def _all_present(self) -> bool:
        """Whether every active robot has been heard to take part."""

    @abstractmethod
    def _done(self) -> bool: ...

    @abstractmethod
    def _cells(self) -> list[Cell]:
        """Where the active robots were last heard to be."""

    @abstractmethod
    def _waits(self, now: float) -> dict[str, str]:
        """Who holds the fleet up, and why."""

    @abstractmethod
    def _check_retirable(self, robot: int) -> None: ...
