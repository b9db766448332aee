"""What a scenario file says, before it meets a map."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from tpswap_ros.formats.section import Section
from tpswap_ros.formats.words import located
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
    has_start: bool = True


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
    own_map: NDArray[np.bool_] | None = None  # The free cells, if the file holds its map.
    bundled_maps: bool = True  # Whether `map_name` may mean one of ours.
    # If robots bring different numbers of targets: those of the first one, the first two, ...
    target_counts: list[int] = field(default_factory=list)
    targets_path: str = ""  # Of the CSV file that the targets are from, with a unit of its own.
    targets_in_metres: bool = False
    random_robots: int = 0  # In place of `starts`: this many are drawn on the map.
    seed: int = 0
    startless: list[str] = field(default_factory=list)  # Those of `names` that `starts` lacks.

    def target_count(self, agents: int) -> int:
        """How many of the targets go with the first `agents` robots."""
        if self.target_counts:
            return self.target_counts[agents - 1]
        return len(self.targets) if self.names or self.targets_path else agents

    def add_row(self, start: XY, target: XY, source: str) -> None:
        if len(self.starts) == MAX_ROBOTS:
            raise InputError(f"{source}: the scenario is above the limit of {MAX_ROBOTS} robots")
        self.starts.append(start)
        self.targets.append(target)
        self.start_sources.append(source)
        self.target_sources.append(source)

    def place(self, grid: Grid, agents: int | None) -> Scenario:
        """The first `agents` robots, or all, on `grid`."""
        if self.random_robots:
            return self._drawn(grid).place(grid, agents)
        if self.startless and agents is not None:
            raise InputError(f"{self.path}: agents cannot be given, as a robot has no start")
        if not (self.starts or self.startless):
            raise InputError(f"{self.path}: the scenario has no robots")
        if agents is not None and not 1 <= agents <= len(self.starts):
            raise InputError(
                f"{self.path}: cannot take {agents} robots: the scenario has {len(self.starts)}, "
                f"so agents must be 1 to {len(self.starts)}"
            )
        if self.map_size and self.map_size != (grid.width, grid.height):
            width, height = self.map_size
            raise InputError(
                f"{self.map_source}: the scenario is for a {width}x{height} map, "
                f"but the map is {grid.width}x{grid.height}"
            )
        starts = self.starts[:agents]
        targets = self.targets[: self.target_count(len(starts))]
        metric = self.targets_in_metres if self.targets_path else self.in_metres
        start_points, target_points = starts if self.in_metres else [], targets if metric else []
        start_cells = _cells(grid, starts, self.in_metres)
        target_cells = _cells(grid, targets, metric)
        if (start_points or target_points) and self.grid_origin and grid.site:
            snapper = Snapper(
                grid,
                grid.site,
                start_points or _centres(grid, start_cells),
                target_points or _centres(grid, target_cells),
            )
            if start_points:
                start_cells = [*map(grid.xy, snapper.cells("start", starts, self.start_sources))]
            if target_points:
                cells = snapper.cells("target", targets, self.target_sources)
                target_cells = [*map(grid.xy, cells)]
        scenario = Scenario.from_xy(
            grid,
            start_cells,
            target_cells,
            self.names and self.names[:agents],
            start_sources=_sources(start_points, self.start_sources),
            target_sources=_sources(target_points, self.target_sources),
            start_points=start_points,
            target_points=target_points,
            startless=self.startless,
        )
        return replace(scenario, spots=self._spots(scenario, metric))

    def _drawn(self, grid: Grid) -> ScenarioFile:
        with located(self.path):
            drawn = Scenario.random(grid, self.random_robots, self.seed)
        sources = [self.path] * self.random_robots
        starts: list[Point] = [*map(grid.xy, drawn.starts)]
        file = replace(self, random_robots=0, starts=starts, start_sources=sources)
        if not self.targets_path:
            file.targets, file.target_sources = [*map(grid.xy, drawn.targets)], sources
        return file

    def _spots(self, scenario: Scenario, in_metres: bool) -> tuple[Spot, ...]:
        spots = []
        for index, cell in enumerate(scenario.targets):
            point = self.targets[index] if in_metres else scenario.grid.centre(cell)
            if in_metres or index in self.target_yaws:
                spots.append(Spot.of(cell, point, self.target_yaws.get(index)))
        return tuple(spots)


def _cells(grid: Grid, points: list[Point], in_metres: bool) -> list[XY]:
    if in_metres:
        return [grid.locate(x, y) for x, y in points]
    return [(int(x), int(y)) for x, y in points]


def _centres(grid: Grid, cells: list[XY]) -> list[Point]:
    return [grid.centre(grid.cell(x, y)) for x, y in cells if grid.contains(x, y)]


def _sources(in_metres: list[Point], sources: list[str]) -> list[str]:
    # Errors speak of cells, which a file in metres does not show.
    if in_metres:
        return [f"{source} ([{x:g}, {y:g}] m)" for (x, y), source in zip(in_metres, sources)]
    return sources
