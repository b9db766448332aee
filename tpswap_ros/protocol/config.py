"""What every node of a fleet is told at its start, and the checks of messages against that."""

from __future__ import annotations

import hashlib
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache, partial

from tpswap_ros.protocol.control import Control
from tpswap_ros.protocol.messages import Setup
from tpswap_ros.protocol.operator.wishes import Wishes
from tpswap_ros.solvers.base import State
from tpswap_ros.solvers.mission_solver import MissionSolver
from tpswap_ros.world.distances import NO_TARGET
from tpswap_ros.world.grid import Cell
from tpswap_ros.world.mission import Mission
from tpswap_ros.world.occupancy import Geometry
from tpswap_ros.world.scenario import Scenario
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
    autostart: bool = True
    rate: float = 0.0  # Steps a second at most; 0 for no limit.
    max_steps: int | None = None
    resend: float = 0.1  # Seconds between repeats of a message.
    retire_after: float = 0.0  # Seconds of silence; 0 for never.
    geometry: Geometry = field(default_factory=Geometry)
    frame: str = "map"

    @cached_property
    def setup(self) -> Setup:
        """All that bears on safety. Nodes that differ in any of it refuse each other."""
        scenario, geometry = self.scenario, self.geometry
        return Setup(
            map=scenario.grid.digest,
            scenario=_digest(scenario.names, scenario.starts, scenario.targets, scenario.spots),
            solver=self.solver,
            range=self.reach,
            mode=self.mode,
            drive=self.physical,
            lookahead=self.lookahead,
            paused=not self.autostart,
            body=f"radius {geometry.robot_radius:g} m with margin {geometry.margin:g} m",
            frame=self.frame,
            retire_after=float(self.retire_after),
        )

    @cached_property
    def first_mission(self) -> Mission:
        return Mission.first(self.scenario)

    @property
    def first_control(self) -> Control:
        return Control(serial=1, paused=False, halted=False) if self.autostart else Control()

    @property
    def silence(self) -> float:
        """Seconds without a message after which a node counts as silent."""
        return max(1.0, 5 * self.resend)

    @property
    def answer_gap(self) -> float:
        """Seconds after its last message in which a peer gathers moves to confirm.

        If each robot answered each move at once, a step's traffic would be cubic in the fleet.
        """
        return self.resend / 4

    def at_limit(self, step: int) -> bool:
        return self.max_steps is not None and step >= self.max_steps

    def mission_solver(self, mission: Mission) -> MissionSolver:
        """The robots of a process share one, and with it the distance tables."""
        solvers = self._solvers
        if not solvers or (solvers[0].mission is not mission and solvers[0].mission != mission):
            solvers[:] = [MissionSolver(self.scenario.grid, mission, self.solver, self.reach)]
        return solvers[0]

    def states_fault(self, mission: Mission, states: Sequence[State]) -> str:
        """Why these cannot be states of this mission, or nothing."""
        solver, names = self.mission_solver(mission).solver, self.scenario.names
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

    def fits(self, robots: Sequence[int] = (), cells: Sequence[Cell] = ()) -> bool:
        """Whether these are robots of the scenario and free cells of its map."""
        if robots and not 0 <= min(robots) <= max(robots) < len(self.scenario.names):
            return False
        return all(map(self.scenario.grid.is_free, cells))

    def mission_fits(self, mission: Mission) -> bool:
        sizes = {len(mission.cells), len(mission.since), len(mission.claims)}
        return (
            sizes == {len(self.scenario.names)}
            and len(mission.lanes) == len(mission.lane_of)
            and _spots_fit(mission.spots, mission.targets)
            and self.fits(mission.retired, mission.cells + mission.targets + mission.lanes)
        )

    def wishes_fit(self, wishes: Wishes) -> bool:
        paired = len(wishes.robots) == len(wishes.robot_stamps)
        known = self.fits(wishes.robots, wishes.targets)
        return paired and known and _spots_fit(wishes.spots, wishes.targets)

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
        return []


def fleet_key(run: str, robots: Sequence[str]) -> str:
    """A word that differs between any two fleets, also if neither file has named its run."""
    return _digest(run, tuple(robots))


def differences(theirs: Setup, ours: Setup) -> str:
    pairs = zip(Setup._fields, theirs, ours)
    return "; ".join(f"its {key} is {a}, and {b} here" for key, a, b in pairs if a != b)


def _spots_fit(spots: Sequence[Spot], targets: Sequence[Cell]) -> bool:
    finite = all(math.isfinite(spot.x + spot.y + spot.yaw) for spot in spots)
    return finite and {spot.cell for spot in spots} <= set(targets)


def _digest(*values: object) -> str:
    return hashlib.sha256(repr(values).encode()).hexdigest()[:12]
