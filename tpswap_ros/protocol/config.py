"""What every node of a fleet is told at its start, and the checks of messages against that."""

from __future__ import annotations

import hashlib
import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache, partial

from tpswap_ros.protocol.control import Control
from tpswap_ros.protocol.messages import Setup
from tpswap_ros.protocol.operator.edits import Action, Edit, Layer
from tpswap_ros.protocol.operator.wishes import Standing, Wishes
from tpswap_ros.solvers.base import State
from tpswap_ros.solvers.mission_solver import MissionSolver
from tpswap_ros.world.distances import NO_TARGET
from tpswap_ros.world.grid import NO_CELL, Cell
from tpswap_ros.world.mission import Mission
from tpswap_ros.world.occupancy import Geometry
from tpswap_ros.world.scenario import Scenario, is_robot_name
from tpswap_ros.world.spots import Spot, allowed_spot


@dataclass(frozen=True)
class FleetConfig:
    scenario: Scenario
    run: str
    solver: str
    reach: int
    mode: str = "hub"
    physical: bool = False  # Moves take time, and a driver reports their end.
    lookahead: int = 0  # Steps that a robot may decide ahead of its body; only if `physical`.
    solo_steps: int = 0  # That a peer may drive beyond what any other has heard of.
    autostart: bool = True
    rate: float = 0.0  # Steps a second at most; 0 for no limit.
    max_steps: int | None = None
    resend: float = 0.1  # Seconds between repeats of a message.
    retire_after: float = 0.0  # Seconds of silence; 0 for never.
    obstacle_patience: float = 10.0  # Seconds that a robot waits for one before it reports it.
    obstacle_memory: float = 120.0  # Seconds after which a reported one is taken to have gone.
    geometry: Geometry = field(default_factory=Geometry)
    frame: str = "map"

    @cached_property
    def setup(self) -> Setup:
        """All that bears on safety. Nodes that differ in any of it refuse each other."""
        scenario, geometry = self.scenario, self.geometry
        return Setup(
            map=scenario.grid.digest,
            scenario=digest(scenario.names, scenario.starts, scenario.targets, scenario.spots),
            solver=self.solver,
            range=self.reach,
            mode=self.mode,
            drive=self.physical,
            lookahead=self.lookahead,
            solo_steps=self.solo_steps,
            paused=not self.autostart,
            body=f"radius {geometry.robot_radius:g} m with margin {geometry.margin:g} m",
            frame=self.frame,
            retire_after=float(self.retire_after),
        )

    @cached_property
    def first_mission(self) -> Mission:
        return Mission.first(self.scenario)

    @cached_property
    def first_wishes(self) -> Wishes:
        """Those that the first mission grants."""
        scenario = self.scenario
        targets = Edit(Layer.TARGETS, 0, Action.REPLACE, scenario.targets, scenario.spots)
        return Wishes(edits=(targets,))

    @property
    def first_control(self) -> Control:
        return Control(serial=1, paused=False, halted=False) if self.autostart else Control()

    @property
    def silence(self) -> float:
        """Seconds without a message after which a node counts as silent."""
        return max(1.0, 5 * self.resend)

    @property
    def slowest_repeat(self) -> float:
        """A peer's repeats slow down to this while it has no news."""
        return 4 * self.resend

    @property
    def beacon_steps(self) -> int:
        """A peer tells the whole fleet of every so many steps. Its traffic then stays the same,
        however large the fleet."""
        return max(1, len(self.scenario.names) // 8)

    @property
    def beacon_period(self) -> float:
        """As `beacon_steps`, in seconds. Silence must show in time for `retire_after`."""
        period = self.resend * max(1, len(self.scenario.names))
        return min(period, max(self.retire_after / 5, self.resend) if self.retire_after else period)

    @property
    def answer_gap(self) -> float:
        """Seconds after its last message in which a peer gathers questions, for one answer."""
        return self.resend / 4

    def at_limit(self, step: int) -> bool:
        return self.max_steps is not None and step >= self.max_steps

    def mission_solver(self, mission: Mission) -> MissionSolver:
        """The robots of a process share one, and with it the distance tables."""
        solvers = self._solvers
        if not solvers or (solvers[0].mission is not mission and solvers[0].mission != mission):
            grid, previous = self.scenario.grid, solvers[0] if solvers else None
            solvers[:] = [MissionSolver(grid, mission, self.solver, self.reach, previous)]
        return solvers[0]

    def states_fault(self, mission: Mission, states: Sequence[State]) -> str:
        """Why these cannot be states of this mission, or nothing."""
        solver, names = self.mission_solver(mission).solver, mission.names
        size = solver.table_size
        for robot, cell, target, _, table in states:
            if not 0 <= robot < len(names):
                return f"unknown robot {robot}"
            if len(table) != size:
                return f"{names[robot]} sent a TP table of size {len(table)}, not {size}"
            if not solver.grid.is_free(cell):
                return f"{names[robot]} sent a position that is not a free cell"
            if not NO_TARGET <= target < len(mission.targets):
                return f"{names[robot]} sent unknown target {target}"
        return ""

    def fits(self, cells: Iterable[Cell]) -> bool:
        """Whether these are free cells of the map."""
        return all(map(self.scenario.grid.is_free, cells))

    def mission_fits(self, mission: Mission) -> bool:
        founders, names = self.scenario.names, mission.names
        sizes = {len(names), len(mission.cells), len(mission.since), len(mission.claims)}
        if len(sizes) > 1 or names[: len(founders)] != founders:
            return False
        placed = [
            c for r, c in enumerate(mission.cells) if c != NO_CELL or r not in mission.retired
        ]
        ways = [cell for approach in mission.approaches for cell in approach.way]
        closed = mission.lanes + mission.blocked + mission.obstructed
        return (
            all(map(is_robot_name, names[len(founders) :]))
            and len(mission.lanes) == len(mission.lane_of)
            and _spots_fit(mission.spots, mission.targets)
            and mission.knows(mission.retired + mission.removed + mission.lane_of)
            and self.fits([*placed, *ways, *closed, *mission.targets])
        )

    def wishes_fit(self, wishes: Wishes) -> bool:
        edits = (self.fits(e.cells) and _spots_fit(e.spots, e.cells) for e in wishes.edits)
        entries = (
            is_robot_name(e.name) and e.standing <= max(Standing) and self.fits(e.stands_on)
            for e in wishes.roster
        )
        return all(edits) and all(entries)

    def spot(self, mission: Mission, cell: Cell) -> Spot | None:
        """Where a body parks on a target's cell, if the mission says more than the cell."""
        stated = next((spot for spot in mission.spots if spot.cell == cell), None)
        return self._allowed_spot(stated) if stated and self.physical else None

    @cached_property
    def _allowed_spot(self) -> Callable[[Spot], Spot]:
        radius = self.geometry.radius
        return lru_cache(2 * len(self.scenario.names))(
            partial(allowed_spot, self.scenario.grid, radius)
        )

    @cached_property
    def _solvers(self) -> list[MissionSolver]:
        """At most the newest. It is a list because this class is frozen."""
        return []


def fleet_key(run: str, robots: Sequence[str]) -> str:
    """A word that differs between any two fleets, also if neither file has named its run."""
    return digest(run, tuple(robots))


def differences(theirs: Setup, ours: Setup) -> str:
    pairs = zip(Setup._fields, theirs, ours)
    return "; ".join(f"its {key} is {a}, and {b} here" for key, a, b in pairs if a != b)


def _spots_fit(spots: Sequence[Spot], targets: Sequence[Cell]) -> bool:
    finite = all(math.isfinite(spot.x + spot.y + spot.yaw) for spot in spots)
    return finite and {spot.cell for spot in spots} <= set(targets)


def digest(*values: object) -> str:
    return hashlib.sha256(repr(values).encode()).hexdigest()[:12]
