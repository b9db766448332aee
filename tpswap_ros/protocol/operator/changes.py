"""The requests that change targets, floor or roster. A wrong one raises InputError.

Each gives the number of the mission that will have the change, at the earliest. `sources`
say for each place how it was stated, and are only for the error messages.
"""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable, Collection, Sequence

from tpswap_ros.protocol import agreement
from tpswap_ros.protocol.clearance import Place
from tpswap_ros.protocol.config import FleetConfig
from tpswap_ros.protocol.member import Member
from tpswap_ros.protocol.messages import OPERATOR, Application
from tpswap_ros.protocol.operator import waiting
from tpswap_ros.protocol.operator.edits import Action, Edit, Layer
from tpswap_ros.protocol.operator.wishes import Standing, Wishes
from tpswap_ros.world.blame import in_metres
from tpswap_ros.world.errors import InputError
from tpswap_ros.world.grid import Cell
from tpswap_ros.world.scenario import XY, is_robot_name, place_cells, place_targets, source_of
from tpswap_ros.world.spots import Spot

Clock = Callable[[], int]  # The time of day in milliseconds.


class Changes(Member):
    """A request outranks all that this node has heard of. By its `clock` it also outranks earlier
    ones that have not been heard of here."""

    def __init__(self, config: FleetConfig, incarnation: int, clock: Clock) -> None:
        super().__init__(config, incarnation)
        self._clock = clock
        self._applications: dict[str, tuple[Application, float]] = {}  # With when it came.

    def set_targets(
        self, targets: Sequence[XY], spots: Sequence[Spot] = (), sources: Sequence[str] = ()
    ) -> int:
        return self._edit_targets(Action.REPLACE, self._placed(targets, sources), spots)

    def add_targets(
        self, targets: Sequence[XY], spots: Sequence[Spot] = (), sources: Sequence[str] = ()
    ) -> int:
        """One that is a target already stays one, so that asking twice does no harm."""
        cells = self._placed(_some(targets, "target"), sources)
        return self._edit_targets(Action.ADD, cells, spots)

    def remove_targets(self, targets: Sequence[XY], sources: Sequence[str] = ()) -> int:
        cells = self._named_cells(targets, "target", sources)
        self._require(cells, sources, self.wishes.cells(Layer.TARGETS), "is no target")
        return self._edit_targets(Action.REMOVE, cells)

    def toggle_target(self, x: int, y: int) -> int:
        targets = map(self.config.scenario.grid.xy, self.wishes.cells(Layer.TARGETS))
        return self.remove_targets([(x, y)]) if (x, y) in targets else self.add_targets([(x, y)])

    def block(self, places: Sequence[XY], sources: Sequence[str] = ()) -> int:
        cells = self._named_cells(places, "cell", sources)
        return self._ask(
            self.wishes.with_edit(Edit(Layer.BLOCKED, self._clock(), Action.ADD, cells))
        )

    def unblock(self, places: Sequence[XY], sources: Sequence[str] = ()) -> int:
        """Whatever has closed them, but for the map."""
        cells = self._named_cells(places, "cell", sources)
        wishes, mission = self.wishes, self.mission
        no_walls = set(cells).difference(wishes.cells(Layer.WALLS))
        self._require(cells, sources, no_walls, "cannot be opened: the map has an obstacle there")
        self._require(cells, sources, {*wishes.closed, *mission.parked_on}, "is not closed")
        for layer in Layer.BLOCKED, Layer.OBSTRUCTED:
            if closed := tuple(cell for cell in cells if cell in wishes.cells(layer)):
                wishes = wishes.with_edit(Edit(layer, self._clock(), Action.REMOVE, closed))
        for robot in mission.retired:
            stands_on = wishes.entry(self.names[robot]).stands_on
            vacated = set(cells).intersection([*mission.lane(robot), *stands_on])
            if vacated and self.names[robot] in wishes.out:
                wishes = wishes.with_vacated(self.names[robot], vacated)
        return self._ask(wishes)

    def toggle_block(self, x: int, y: int) -> int:
        closed = map(self.config.scenario.grid.xy, {*self.wishes.closed, *self.mission.parked_on})
        return self.unblock([(x, y)]) if (x, y) in closed else self.block([(x, y)])

    def remarks_on(self, places: Sequence[XY]) -> list[str]:
        """After cells were blocked or unblocked: what is not quite as that would have it."""
        grid, mission, remarks = self.config.scenario.grid, self.mission, []
        cells = {grid.cell(x, y) for x, y in places}
        for robot, cell in zip(mission.active, self._cells()):
            if cell in cells and cell in self.wishes.closed:
                remarks.append(f"{grid.label(cell)} closes once {self.names[robot]} has left it")
        for robot in mission.retired:
            name, lane = self.names[robot], mission.lane(robot)
            rest = [cell for cell in lane if cell not in self.wishes.entry(name).vacated]
            if rest and cells.intersection(lane).difference(rest):
                remarks.append(f"{name} still closes {' '.join(map(grid.label, rest))}")
        return remarks

    def remarks_on_admission(self, name: str) -> list[str]:
        """A robot that was carried may not know it, and only its operator can tell."""
        application, _ = self._applications.get(name, (None, 0.0))
        if not (application and application.cells and self.config.physical):
            return []
        grid = self.config.scenario.grid
        cell = application.cells[0]
        return [
            f"{name} takes itself to be on {grid.label(cell)}, near {in_metres(grid.centre(cell))}"
        ]

    def retire(self, name: str) -> int:
        return self._take_out(name, Standing.RETIRED, "retired")

    def remove(self, name: str) -> int:
        return self._take_out(name, Standing.REMOVED, "removed")

    def readmit(self, name: str, now: float) -> int:
        robot = self._robot(name)
        if name not in self.wishes.out:
            raise InputError(f"{name} is not retired")
        if self.liveness.silent(robot, now):
            raise InputError(f"{name} cannot be readmitted: {waiting.silence(self, robot, now)}")
        return self._ask(self.wishes.with_roster([name], Standing.IN, self._clock()))

    def admit(self, name: str, now: float) -> int:
        if name in self.names and name not in self.wishes.out:
            raise InputError(f"{name} is in the fleet already")
        if name in self._named(self.leaving()):
            return self.readmit(name, now)
        if fault := self._admission_fault(name, now):
            raise InputError(f"{name} cannot be admitted: {fault}")
        # A newcomer cannot vote before a mission has given it a row.
        standing = Standing.IN if name in self.names else Standing.INVITED
        return self._ask(self.wishes.with_roster([name], standing, self._clock()))

    def applicants(self, now: float) -> dict[str, Application]:
        """The robots that are out of the fleet, and ask to be admitted."""
        silence, roster = self.liveness.silence, set(self._named(self.roster()))
        self._applications = {
            name: (application, heard_at)
            for name, (application, heard_at) in sorted(self._applications.items())
            if now - heard_at <= silence
        }
        return {name: it for name, (it, _) in self._applications.items() if name not in roster}

    def _on_application(self, application: Application, now: float) -> None:
        if not (is_robot_name(application.name) and self.config.fits(application.cells)):
            self.drop("malformed", now, "dropped a malformed application")
            return
        self._applications[application.name] = application, now
        if application.mission < self.mission.id:
            self._send_mission(OPERATOR, now)

    def _admission_fault(self, name: str, now: float) -> str:
        """As far as this node can tell. The votes have the last word."""
        application = self.applicants(now).get(name)
        if application is None:
            hint = "it does not ask to be: start its nodes, with a fleet file that lists all robots"
            return self.refusal(name, now) or hint
        if application.fault or not application.cells:
            return application.fault or "it does not say where it stands"
        mission, places = self.mission, self._places()
        others: dict[str, Collection[Cell]] = {}
        for robot, other in enumerate(self.names):
            if other != name:
                others[other] = [places[robot].cell] if robot in places else mission.lane(robot)
        grid = self.config.scenario.grid
        return agreement.placing_fault(grid, self.wishes, application.cells, others)

    def _take_out(self, name: str, standing: Standing, word: str) -> int:
        robot, roster = self._robot(name), self.roster()
        before = self.wishes.entry(name).standing
        if before == standing or (before == Standing.REMOVED and standing == Standing.RETIRED):
            raise InputError(f"{name} is already {Standing(before).name.lower()}")
        staying = [other for other in roster if other != robot]
        if fault := self._roster_fault(staying) or self._retire_fault(robot):
            raise InputError(f"{name} cannot be {word}: {fault}")
        return self._ask(self.wishes.with_roster([name], standing, self._clock()))

    def _edit_targets(
        self, action: Action, cells: tuple[Cell, ...], spots: Sequence[Spot] = ()
    ) -> int:
        edit = Edit(Layer.TARGETS, self._clock(), action, cells, tuple(spots))
        wishes = self.wishes.with_edit(edit)
        # A paused fleet must not move at all, not even to catch up.
        return self._ask(wishes.new_round() if self.control.paused else wishes)

    def _ask(self, wishes: Wishes) -> int:
        self.wishes = wishes.with_dropped("")
        return self.mission.number + 1

    def _robot(self, name: str) -> int:
        if name not in self.names:
            raise InputError(f"there is no robot named {name!r}")
        return self.names.index(name)

    def _named_cells(
        self, places: Sequence[XY], kind: str, sources: Sequence[str]
    ) -> tuple[Cell, ...]:
        return place_cells(self.config.scenario.grid, kind, _some(places, kind), sources)

    def _require(
        self, cells: Sequence[Cell], sources: Sequence[str], allowed: Collection[Cell], fault: str
    ) -> None:
        grid = self.config.scenario.grid
        for index, cell in enumerate(cells):
            if cell not in allowed:
                raise InputError(f"{source_of(sources, index)}{grid.label(cell)} {fault}")

    def _placed(self, targets: Sequence[XY], sources: Sequence[str]) -> tuple[Cell, ...]:
        """A target may be under an obstacle or behind one, which will go away."""
        mission, wishes, grid = self.mission, self.wishes, self.config.scenario.grid
        blocked = {*wishes.cells(Layer.BLOCKED), *wishes.cells(Layer.WALLS)}
        for index, (x, y) in enumerate(targets):
            if grid.contains(x, y) and grid.cell(x, y) in blocked:
                source = source_of(sources, index)
                raise InputError(f"{source}target ({x},{y}) is on a cell that is blocked")
        robots = self._cells()
        vacated = {cell for entry in wishes.roster for cell in entry.vacated}
        closed = {*blocked, *(mission.parked_on - vacated)} - set(robots)
        return place_targets(grid.without(closed), targets, robots, sources)

    def _cells(self) -> list[Cell]:
        """Where the active robots were last heard to be."""
        places, mission = self._places(), self.mission
        return [places[r].cell if r in places else mission.cells[r] for r in mission.active]

    def _retire_fault(self, robot: int) -> str:
        """Why this node can tell at once that the robot cannot be retired, or nothing."""
        return ""

    @abstractmethod
    def _places(self) -> dict[int, Place]:
        """Of the active robots that have been heard in this mission."""


def _some(places: Sequence[XY], kind: str) -> Sequence[XY]:
    if not places:
        raise InputError(f"the request names no {kind}")
    return places
