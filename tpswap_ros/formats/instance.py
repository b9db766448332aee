"""From the INSTANCE flags to a scenario."""

from __future__ import annotations

from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from tpswap_ros.formats.detect import read_map_file, read_scenario_file
from tpswap_ros.formats.files import FilePath
from tpswap_ros.formats.locate import given_file, named_map
from tpswap_ros.formats.options import option
from tpswap_ros.formats.scenario_file import ScenarioFile
from tpswap_ros.formats.section import FleetSections
from tpswap_ros.formats.words import located
from tpswap_ros.share import config_dir
from tpswap_ros.world.errors import InputError
from tpswap_ros.world.frame import Frame
from tpswap_ros.world.grid import Grid
from tpswap_ros.world.occupancy import Geometry, Occupancy, check_length, planning_grid
from tpswap_ros.world.scenario import Scenario

_DEFAULT_AGENTS = 20
_DEFAULT_GEOMETRY = Geometry()


def read_map(path: FilePath, geometry: Geometry = _DEFAULT_GEOMETRY) -> Grid:
    """A map in any format. A grid map takes only the cell size from `geometry`."""
    return _grid(read_map_file(path), geometry, str(path))


def read_scenario(path: FilePath, grid: Grid, agents: int | None = None) -> Scenario:
    """A scenario in any format, with its first `agents` robots or all of them."""
    return read_scenario_file(path).place(grid, agents)


@dataclass(frozen=True)
class Instance:
    """Each field is a flag, a launch argument and a node parameter. None means not given."""

    map: str | None = option(
        None, "a MovingAI .map, the paper's XML, or a ROS map's YAML", "FILE", type=str
    )
    scen: str | None = option(
        None, "a MovingAI .scen, the paper's XML, or a YAML scenario", "FILE", type=str
    )
    agents: int | None = option(
        None, "the first N robots of the scenario, or N random ones", "N", type=int
    )
    seed: int = option(0, "seed of the random starts and targets", "S", low=0, high=2**63 - 1)
    cell_size: float | None = option(
        None, "side of a planning cell (default: 0.5)", "METRES", type=float
    )
    robot_radius: float | None = option(
        None, "radius of a robot (default: 0.11)", "METRES", type=float
    )
    margin: float | None = option(
        None, "how far a robot may stray from its lane (default: 0.06)", "METRES", type=float
    )

    def load(self, occupancy: Occupancy | None = None) -> Scenario:
        """`occupancy` is a map from a topic. It replaces the map file, which need not exist."""
        if occupancy is None:
            grid = _grid(self._map, self.geometry(), self._map_path)
        else:
            grid = _grid(occupancy, self.geometry(), "the map topic")
        if self._scenario:
            return self._scenario.place(grid, self.agents)
        if occupancy is None and (self.map, self.agents, self.seed) == (None, None, 0):
            return read_scenario(config_dir() / "scenarios" / "example.scen", grid)
        agents = self.agents
        if agents is None:
            room = np.bincount(grid.parts[grid.free.ravel()], minlength=1).max()
            agents = max(1, min(_DEFAULT_AGENTS, int(room) // 4))
        return Scenario.random(grid, agents, self.seed)

    def geometry(self) -> Geometry:
        """The flags, over the scenario file, over the defaults."""
        lengths = dict(self._scenario.geometry) if self._scenario else {}
        for name in (entry.name for entry in fields(Geometry)):
            if (metres := getattr(self, name)) is not None:
                check_length(name, metres)
                lengths[name] = metres
        return Geometry(**lengths)

    def occupancy(self) -> Occupancy | None:
        """The pixels of the map file, if it is a ROS map."""
        return self._map if isinstance(self._map, Occupancy) else None

    def sections(self) -> FleetSections:
        """The settings for real robots. Only a YAML scenario has any."""
        return (self._scenario and self._scenario.sections) or FleetSections()

    # Each file is read once: it may be a pipe, and its warnings should come once.
    @cached_property
    def _scenario(self) -> ScenarioFile | None:
        return None if self.scen is None else read_scenario_file(given_file(self.scen, "scenario"))

    @cached_property
    def _map(self) -> NDArray[np.bool_] | Occupancy:
        return read_map_file(self._map_path)

    @cached_property
    def _map_path(self) -> str:
        if self.map is not None:
            return given_file(self.map, "map")
        if not (file := self._scenario):
            return str(config_dir() / "maps" / "example.map")
        if file.map_name is None:
            raise InputError(f"{file.path}: the scenario names no map: add `map:`, or give --map")
        return named_map(file.map_name, file.path, file.map_source, search=file.names is None)


def _grid(content: NDArray[np.bool_] | Occupancy, geometry: Geometry, source: str) -> Grid:
    if not isinstance(content, Occupancy):
        check_length("cell_size", geometry.cell_size)
        return Grid(content, frame=Frame(geometry.cell_size))
    geometry.check()
    with located(source):
        grid = planning_grid(content, geometry)
    if not grid.free.any():
        raise InputError(
            f"{source}: no cell of the map has {geometry.robot_radius + geometry.margin:g} m "
            "(robot_radius + margin) of known free space round its centre"
        )
    return grid
