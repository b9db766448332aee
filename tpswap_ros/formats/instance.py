"""From the INSTANCE flags to a scenario."""

from __future__ import annotations

import logging
import os
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tpswap_ros.formats.detect import read_map_file, read_scenario_file
from tpswap_ros.formats.files import FilePath, check_writable
from tpswap_ros.formats.locate import given_file, named_file, named_map
from tpswap_ros.formats.options import option
from tpswap_ros.formats.scenario_file import FleetSections, ScenarioFile
from tpswap_ros.formats.targets_csv import Targets, read_targets
from tpswap_ros.formats.words import counted, located
from tpswap_ros.share import config_dir
from tpswap_ros.world.blame import SPLIT, connected_share, lost_targets
from tpswap_ros.world.errors import InputError
from tpswap_ros.world.frame import Frame
from tpswap_ros.world.grid import NO_CELL, Grid
from tpswap_ros.world.limits import check_length
from tpswap_ros.world.occupancy import (
    LENGTHS,
    OCCUPIED,
    Geometry,
    Occupancy,
    Origin,
    planning_grid,
    site_of,
)
from tpswap_ros.world.scenario import Scenario

RANDOM_INSTANCE = (
    "the starts and targets are drawn at random, and not as the file's own solver draws them: "
    "to have the same ones, take its result file as the scenario"
)

_DEFAULT_AGENTS = 20
_DEFAULT_GEOMETRY = Geometry()

_log = logging.getLogger(__name__)


def read_map(path: FilePath, geometry: Geometry = _DEFAULT_GEOMETRY) -> Grid:
    """A map in any format. A grid map takes only the cell size from `geometry`."""
    return _grid(read_map_file(path), geometry, str(path))


def read_scenario(path: FilePath, grid: Grid | None = None, agents: int | None = None) -> Scenario:
    """A scenario in any format, with its first `agents` robots or all of them.

    Without `grid`, it is on the map that it names, with its own cell size and robot.
    """
    if grid is None:
        return Instance(scen=os.fspath(path), agents=agents).load()
    return read_scenario_file(path).place(grid, agents)


def _length(text: str, default: float) -> Any:
    return option(None, f"{text} (default: {default})", "METRES", type=float)


@dataclass(frozen=True)
class Instance:
    """Each field is a flag, a launch argument and a node parameter. None means not given."""

    map: str | None = option(
        None, "a MovingAI .map, the paper's XML, or a ROS map's YAML", "FILE", type=str
    )
    scen: str | None = option(
        None,
        "a YAML scenario, a MovingAI .scen, the paper's XML, or another solver's instance",
        "FILE",
        type=str,
    )
    agents: int | None = option(
        None, "the first N robots of the scenario, or N random ones", "N", type=int
    )
    seed: int | None = option(
        None,
        "seed of the random starts and targets (default: 0)",
        "S",
        type=int,
        low=0,
        high=2**63 - 1,
    )
    cell_size: float | None = _length("side of a planning cell", Geometry.cell_size)
    robot_radius: float | None = _length("radius of a robot", Geometry.robot_radius)
    margin: float | None = _length("how far a robot may stray from its lane", Geometry.margin)
    keepout: str | None = option(
        None, "a Nav2 keepout mask: a ROS map whose occupied pixels are barred", "MASK", type=str
    )
    targets: str | None = option(
        None, "a CSV file of x, y and perhaps yaw, in place of the targets", "FILE", type=str
    )

    def load(self, occupancy: Occupancy | None = None) -> Scenario:
        """`occupancy` is a map from a topic. It replaces the map file, which need not exist."""
        if occupancy is None:
            return self.load_on(self.grid())
        return self.load_on(self._grid_on(occupancy, "the map topic"), own_map=True)

    def load_on(self, grid: Grid, *, own_map: bool = False) -> Scenario:
        """`own_map` says that the grid is not the bundled example's, though no flag names a map."""
        if file := self._scenario:
            if file.random_robots:
                _log.warning("%s: %s", file.path, RANDOM_INSTANCE)
                file = replace(file, seed=file.seed if self.seed is None else self.seed)
        elif not own_map and (self.map, self.agents, self.seed) == (None, None, None):
            file = read_scenario_file(config_dir() / "scenarios" / "example.scen")
        else:
            _warn_of_split(grid)
            robots = self.default_robots(grid)
            if self._targets is None:
                return robots
            file = ScenarioFile(self._targets.path, random_robots=len(robots.starts))
            file.seed = self.seed or 0
        file = self.with_targets(file)
        scenario = file.place(grid, self.agents)
        _warn_of_lost_targets(scenario, file.targets_path or file.path)
        return scenario

    def states_robots(self) -> bool:
        """Whether the flags choose the robots, by more than a default."""
        listed = self._scenario is not None and not self._scenario.random_robots
        return listed or self.agents is not None or self.seed is not None

    def default_robots(self, grid: Grid) -> Scenario:
        """The random robots that stand in where no file lists any, with random targets."""
        if (file := self._scenario) and file.random_robots:
            return file.place(grid, None)
        agents = self.agents
        if agents is None and self._targets:
            agents = len(self._targets.points)
        elif agents is None:
            agents = max(1, min(_DEFAULT_AGENTS, int(grid.largest_part.sum()) // 4))
        return Scenario.random(grid, agents, self.seed or 0)

    def with_targets(self, file: ScenarioFile) -> ScenarioFile:
        """With those of the `targets` option, if it is given."""
        return self._targets.put_into(file) if self._targets else file

    def grid(self) -> Grid:
        return self._grid_on(self._map, self.map_path)

    def check_output(self, path: str, *, map_file: bool = True) -> None:
        """Refuse a file that cannot be written, or that the instance is read from."""
        check_writable(path)
        if not os.path.isfile(path):
            return
        inputs = {"scenario": self._scenario.path if self._scenario else ""}
        inputs["scenario's targets"] = self._scenario.targets_path if self._scenario else ""
        inputs["targets' file"] = self._targets.path if self._targets else ""
        if self._keepout:
            inputs |= {"keepout mask": self.keepout_path or "", "mask's image": self._keepout.image}
        if map_file:
            pixels = self.occupancy()
            inputs |= {"map": self.map_path, "map's image": pixels.image if pixels else ""}
        for what, source in inputs.items():
            if source and os.path.samefile(source, path):
                raise InputError(f"{path}: this is the {what}: write to another file")

    def geometry(self) -> Geometry:
        """The flags, over the scenario file, over the defaults."""
        lengths = dict(self._scenario.geometry) if self._scenario else {}
        for name in LENGTHS:
            if (metres := getattr(self, name)) is not None:
                check_length(name, metres)
                lengths[name] = metres
        return Geometry(**lengths)

    def occupancy(self) -> Occupancy | None:
        """The pixels of the map file, if it is a ROS map. The keepout is no part of them."""
        return self._map if isinstance(self._map, Occupancy) else None

    def keepout_mask(self, occupancy: Occupancy) -> Occupancy | None:
        """The keepout mask, with a warning if it bars nothing of this map."""
        if self._keepout and _log.isEnabledFor(logging.WARNING):
            rows, columns = np.nonzero(self._keepout.values == OCCUPIED)
            barred = np.column_stack([columns, rows])[:: 1 + len(rows) // 1_000_000] + 0.5
            walls = site_of(occupancy, _DEFAULT_GEOMETRY).walls
            if walls.covers(self._keepout.frame.points_to_world(barred)).all():
                _log.warning(
                    "%s: no occupied pixel of the keepout mask lies on the map's free space: "
                    "check its origin, resolution and occupied_thresh",
                    self.keepout_path,
                )
        return self._keepout

    def as_stated(self) -> tuple[object, ...]:
        """The robots, the targets and the grid before they meet a map."""
        file = self._scenario and self.with_targets(self._scenario)
        if file is None:
            return self.agents, self.seed
        places = file.names, file.starts, file.targets, file.target_yaws, file.in_metres
        return *places, self.agents, file.grid_origin, self.geometry().cell_size

    def sections(self) -> FleetSections:
        """The settings for real robots. Only a YAML scenario has any."""
        return (self._scenario and self._scenario.sections) or FleetSections()

    def _grid_on(self, content: NDArray[np.bool_] | Occupancy, source: str) -> Grid:
        file = self._scenario
        origin = file.grid_origin if file else None
        if isinstance(content, Occupancy):
            return _grid(content, self.geometry(), source, origin, self.keepout_mask(content))
        if file and origin:
            raise InputError(
                f"{file.origin_source}: grid_origin needs a ROS map, and {source} is a grid already"
            )
        if self.keepout_path:
            raise InputError(
                f"{source}: a keepout mask needs a ROS map, and this is a grid already"
            )
        return _grid(content, self.geometry(), source)

    # Each file is read once: it may be a pipe, and its warnings should come once.
    @cached_property
    def _scenario(self) -> ScenarioFile | None:
        return None if self.scen is None else read_scenario_file(given_file(self.scen, "scenario"))

    @cached_property
    def _map(self) -> NDArray[np.bool_] | Occupancy:
        if self.map is None and self._scenario and self._scenario.own_map is not None:
            return self._scenario.own_map
        return read_map_file(self.map_path)

    @cached_property
    def _targets(self) -> Targets | None:
        if self.targets is None:
            return None
        file = self._scenario
        # Only a YAML scenario says what its numbers are.
        in_metres = file.in_metres if file and file.sections else None
        return read_targets(_expanded(self.targets), in_metres)

    @cached_property
    def _keepout(self) -> Occupancy | None:
        if self.keepout_path is None:
            return None
        mask = read_map_file(self.keepout_path, mask=True)
        if not isinstance(mask, Occupancy):
            raise InputError(f"{self.keepout_path}: a keepout mask must be a ROS map's YAML")
        return mask

    @cached_property
    def keepout_path(self) -> str | None:
        """The flag's, or else the scenario's."""
        if self.keepout is not None:
            return _expanded(self.keepout)
        file = self._scenario
        if file is None or file.keepout_name is None:
            return None
        return named_file("keepout mask", file.keepout_name, file.path, file.keepout_source)

    @cached_property
    def map_path(self) -> str:
        if self.map is not None:
            return given_file(self.map, "map")
        if not (file := self._scenario):
            return str(config_dir() / "maps" / "example.map")
        if file.own_map is not None:
            return file.path
        if file.map_name is None:
            raise InputError(f"{file.path}: the scenario names no map: add `map:`, or give --map")
        search, bundled = file.names is None, file.bundled_maps
        return named_map(file.map_name, file.path, file.map_source, search=search, bundled=bundled)


def _expanded(path: str) -> str:
    return path if os.path.exists(path) else os.path.expanduser(path)


def _grid(
    content: NDArray[np.bool_] | Occupancy,
    geometry: Geometry,
    source: str,
    origin: Origin | None = None,
    keepout: Occupancy | None = None,
) -> Grid:
    if not isinstance(content, Occupancy):
        check_length("cell_size", geometry.cell_size)
        return Grid(content, frame=Frame(geometry.cell_size))
    geometry.check()
    with located(source):
        grid = planning_grid(content, geometry, origin, keepout)
    if not grid.free.any():
        raise InputError(
            f"{source}: no cell of the map has {geometry.radius:g} m "
            "(robot_radius + margin) of known free space round its centre"
            + (", outside the keepout zones" if keepout else "")
        )
    return grid


def _warn_of_lost_targets(scenario: Scenario, path: str) -> None:
    # Nodes leave the warnings to their launcher, and so skip the work behind them too.
    if not _log.isEnabledFor(logging.WARNING):
        return
    if NO_CELL in scenario.starts:
        return
    if lost := lost_targets(scenario.grid, scenario.starts, scenario.targets):
        _log.warning("%s: %s will stay empty: %s", path, counted(lost, "target"), SPLIT)


def _warn_of_split(grid: Grid) -> None:
    if _log.isEnabledFor(logging.WARNING) and (share := connected_share(grid)):
        _log.warning("the robots can use only %.0f %% of the cells: %s", 100 * share, SPLIT)
