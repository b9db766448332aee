"""What a scenario file says, before it meets a map."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from tpswap_ros.formats.section import Section
from tpswap_ros.world.errors import InputError
from tpswap_ros.world.frame import Point
from tpswap_ros.world.grid import Grid
from tpswap_ros.world.occupancy import Origin
from tpswap_ros.world.scenario import MAX_ROBOTS, XY, Scenario
from tpswap_ros.world.snap import Snapper
from tpswap_ros.world.spots import Spot


@dataclass(frozen=True)
class RobotSection:
    """How the robot is put down, in the map frame. A start given as a cell has no `point`."""

    yaw: float = 0.0
    driver: Section = field(default_factory=Section)
    point: Point | None = None


@dataclass(frozen=True)
class FleetSections:
    """What a scenario file says about real robots. Those who use the settings check them."""

    fleet: Section = field(default_factory=Section)
    driver: Section = field(default_factory=Section)
    robots: Mapping[str, RobotSection] = field(default_factory=dict)


@dataclass
class ScenarioFile:
    """A source is the "file:line" of an entry."""

    path: str
    starts: list[Point] = field(default_factory=list)
    targets: list[Point] = field(default_factory=list)
    target_yaws: dict[int, float] = field(default_factory=dict)  # By the target's index.
    start_sources: list[str] = field(default_factory=list)
    target_sources: list[str] = field(default_factory=list)
    # With names, the targets are a list of their own. Without, a row is a robot and a target.
    names: list[str] | None = None
    in_metres: bool = False
    map_name: str | None = None
    map_size: XY | None = None
    map_source: str = ""
    geometry: dict[str, float] = field(default_factory=dict)
    grid_origin: Origin | None = None
    origin_source: str = ""
    keepout_name: str | None = None
    keepout_source: str = ""
    sections: FleetSections | None = None

    def add_row(self, start: XY, target: XY, source: str) -> None:
        if len(self.starts) == MAX_ROBOTS:
            raise InputError(f"{source}: the scenario is above the limit of {MAX_ROBOTS} robots")
        self.starts.append(start)
        self.targets.append(target)
        self.start_sources.append(source)
        self.target_sources.append(source)

    def place(self, grid: Grid, agents: int | None) -> Scenario:
        """The first `agents` robots, or all, on `grid`."""
        if not self.starts:
            raise InputError(f"{self.path}: the scenario has no robots")
        if agents is not None and not 1 <= agents <= len(self.starts):
            raise InputError(
                f"{self.path}: cannot take {agents} robots: the scenario has {len(self.starts)}, "
                f"so agents must be 1 to {len(self.starts)}"
            )
        if self.map_size not in (None, (grid.width, grid.height)):
            raise InputError(
                "{}: the scenario is for a {}x{} map, but the map is {}x{}".format(
                    self.map_source, *self.map_size or (), grid.width, grid.height
                )
            )
        starts = self.starts[:agents]
        targets = self.targets if self.names else self.targets[:agents]
        start_cells, target_cells = self._cells(grid, starts), self._cells(grid, targets)
        if self.in_metres and self.grid_origin and grid.site:
            snapper = Snapper(grid, grid.site, starts, targets)
            start_cells = [*map(grid.xy, snapper.cells("start", starts, self.start_sources))]
            target_cells = [*map(grid.xy, snapper.cells("target", targets, self.target_sources))]
        scenario = Scenario.from_xy(
            grid,
            start_cells,
            target_cells,
            self.names and self.names[:agents],
            start_sources=self._sources(starts, self.start_sources),
            target_sources=self._sources(targets, self.target_sources),
            start_points=starts if self.in_metres else (),
            target_points=targets if self.in_metres else (),
        )
        return replace(scenario, spots=self._spots(scenario))

    def _spots(self, scenario: Scenario) -> tuple[Spot, ...]:
        spots = []
        for index, cell in enumerate(scenario.targets):
            point = self.targets[index] if self.in_metres else scenario.grid.centre(cell)
            if self.in_metres or index in self.target_yaws:
                spots.append(Spot.of(cell, point, self.target_yaws.get(index)))
        return tuple(spots)

    def _cells(self, grid: Grid, points: list[Point]) -> list[XY]:
        if self.in_metres:
            return [grid.locate(x, y) for x, y in points]
        return [(int(x), int(y)) for x, y in points]

    def _sources(self, points: list[Point], sources: list[str]) -> list[str]:
        # Errors speak of cells, which a file in metres does not show.
        if self.in_metres:
            return [f"{source} ([{x:g}, {y:g}] m)" for (x, y), source in zip(points, sources)]
        return sources
