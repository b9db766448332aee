"""The scenario with which a real fleet began, and which of two such holds.

Nodes refuse each other unless they have one scenario. A node that comes later may have a fleet file
that lists more robots, or a newer map from a topic. It then takes the fleet's scenario for its own,
and what it has beyond that becomes a change: a robot that asks to be admitted, or blocked cells.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from tpswap_ros.protocol.config import FleetConfig
from tpswap_ros.protocol.messages import Charter
from tpswap_ros.world.frame import Frame
from tpswap_ros.world.grid import Grid
from tpswap_ros.world.scenario import Scenario
from tpswap_ros.world.site import Site

_FREE, _EAST, _SOUTH = 1, 2, 4


class Stated(NamedTuple):
    """What a node was started with."""

    names: tuple[str, ...]
    source: str  # As in Charter.msg.
    follows_map: bool


def charter_of(config: FleetConfig, source: str, founded: int) -> Charter:
    scenario, grid = config.scenario, config.scenario.grid
    floor = grid.free * _FREE + grid.east * _EAST + grid.south * _SOUTH
    return Charter(
        run=config.run,
        setup=config.setup,
        source=source,
        founded=founded,
        settled=False,
        names=scenario.names,
        starts=scenario.starts,
        targets=scenario.targets,
        spots=scenario.spots,
        width=grid.width,
        floor=tuple(floor.ravel().tolist()),
        frame=(grid.frame.cell_size, grid.frame.x, grid.frame.y, grid.frame.yaw),
    )


def scenario_of(charter: Charter, site: Site | None) -> Scenario:
    floor = np.array(charter.floor, dtype=np.uint8).reshape(-1, charter.width)
    grid = Grid(floor & _FREE, floor & _EAST, floor & _SOUTH, Frame(*charter.frame), site)
    return Scenario(grid, charter.starts, charter.targets, charter.names, charter.spots)


def is_of_fewer(charter: Charter, run: str, names: tuple[str, ...]) -> bool:
    """Whether a fleet file with these robots is that fleet's, with newcomers added."""
    return charter.run == run and set(charter.names) < set(names)


def may_follow(stated: Stated, run: str, theirs: Charter) -> bool:
    same_file = theirs.run == run and theirs.source == stated.source
    return same_file or (theirs.settled and is_of_fewer(theirs, run, stated.names))


def outranks(theirs: Charter, ours: Charter, stated: Stated) -> bool:
    """Whether to give up `ours`. Nodes that start together while a map changes take the oldest."""
    if ours.settled or theirs.setup == ours.setup or not may_follow(stated, ours.run, theirs):
        return False
    map_ = theirs.setup.map if stated.follows_map else ours.setup.map
    if theirs.setup != ours.setup._replace(map=map_, scenario=theirs.setup.scenario):
        return False
    return theirs.settled or (theirs.founded, theirs.setup) < (ours.founded, ours.setup)
