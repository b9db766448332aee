"""A map with robots and targets on it, checked once so that nothing later has to."""

from __future__ import annotations

import random
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tpswap_ros.world.blame import nearest_usable, why_apart, why_unusable
from tpswap_ros.world.errors import InputError
from tpswap_ros.world.frame import Point
from tpswap_ros.world.grid import NO_CELL, Cell, Grid
from tpswap_ros.world.spots import Spot
from tpswap_ros.world.table_layout import table_length

MAX_ROBOTS = 30_000
# The entries of all distance tables together. Each takes two or four bytes.
MAX_TABLE_CELLS = 2**31

# A name is a ROS namespace. `tpswap` is the fleet's own.
_NAME = re.compile(r"(?!tpswap\Z)(?!.*__)[A-Za-z][A-Za-z0-9_]{0,63}")

XY = tuple[int, int]


@dataclass(frozen=True)
class Scenario:
    """Build one with `from_xy` or `random`, which check it."""

    grid: Grid
    starts: tuple[Cell, ...]  # NO_CELL for a real robot that starts where it stands.
    targets: tuple[Cell, ...]
    names: tuple[str, ...]
    spots: tuple[Spot, ...] = ()  # For the targets that were given in metres.

    @classmethod
    def from_xy(
        cls,
        grid: Grid,
        starts: Sequence[XY],
        targets: Sequence[XY],
        names: Sequence[str] | None = None,
        *,
        start_sources: Sequence[str] = (),
        target_sources: Sequence[str] = (),
        start_points: Sequence[Point] = (),
        target_points: Sequence[Point] = (),
        startless: Sequence[str] = (),
    ) -> Scenario:
        """Sources ("file:line") and points (as stated in metres) are for the error messages.

        `startless` are those of `names` that `starts` has no entry for.
        """
        count = len(starts) + len(startless)
        if count == 0:
            raise InputError("a scenario needs at least one robot")
        start_cells = place_cells(grid, "start", starts, start_sources, start_points)
        known = () if startless else start_cells  # Any target may be within a robot's reach.
        target_cells = place_targets(grid, targets, known, target_sources, target_points)
        if names is None:
            names = [f"robot_{robot}" for robot in range(count)]
        _check_names(names, count, () if startless else start_sources)
        stated = iter(start_cells)
        cells = tuple(NO_CELL if name in startless else next(stated) for name in names)
        return cls(grid, cells, target_cells, tuple(names))

    def require_starts(self) -> None:
        if NO_CELL in self.starts:
            raise InputError(
                f"{self.names[self.starts.index(NO_CELL)]} has no start: only a real robot, which "
                "knows its pose, can do without. Give it one"
            )

    @classmethod
    def random(cls, grid: Grid, agents: int, seed: int = 0) -> Scenario:
        """Starts and targets drawn from the map's largest connected part."""
        cells = np.flatnonzero(grid.largest_part).tolist()
        if not cells:
            raise InputError("the map has no free cell")
        if not 1 <= agents <= len(cells):
            raise InputError(
                f"cannot place {agents} robots: the map has room for 1 to {len(cells)}"
            )
        draw = random.Random(seed)
        starts, targets = ([grid.xy(c) for c in draw.sample(cells, agents)] for _ in range(2))
        return cls.from_xy(grid, starts, targets)


def place_targets(
    grid: Grid,
    targets: Sequence[XY],
    robots: Sequence[Cell],
    sources: Sequence[str] = (),
    points: Sequence[Point] = (),
) -> tuple[Cell, ...]:
    """The targets as cells, if they are free, distinct, and each within some robot's reach."""
    most = MAX_TABLE_CELLS // table_length(grid)
    if len(targets) > most:
        raise InputError(
            f"{len(targets)} targets on {grid.size} cells are too many for the distance tables: "
            f"the limit is {most} targets on this map"
        )
    cells = place_cells(grid, "target", targets, sources, points, robots)
    manned = set(grid.parts[list(robots)].tolist())
    for index, cell in enumerate(cells):
        if robots and grid.parts[cell] not in manned:
            why = why_apart(grid, cell, robots)
            raise InputError(
                f"{source_of(sources, index)}target {grid.label(cell)} is unreachable: "
                f"no robot stands in that part of the map{why and '; '}{why}"
            )
    return cells


def is_robot_name(name: str) -> bool:
    return bool(_NAME.fullmatch(name))


def source_of(sources: Sequence[str], index: int) -> str:
    """The head of an error message, which says where an entry was stated. Empty if unknown."""
    source = _source(sources, index)
    return f"{source}: " if source else ""


def _source(sources: Sequence[str], index: int) -> str:
    return sources[index] if sources else ""


def place_cells(
    grid: Grid,
    kind: str,
    places: Sequence[XY],
    sources: Sequence[str] = (),
    points: Sequence[Point] = (),
    robots: Sequence[Cell] = (),
) -> tuple[Cell, ...]:
    """The places as cells, if they are free and distinct. `kind` names them in errors."""
    if len(places) > MAX_ROBOTS:
        raise InputError(f"{len(places)} {kind}s are above the limit of {MAX_ROBOTS}")
    seen: dict[Cell, int] = {}
    for index, (x, y) in enumerate(places):
        what = f"{source_of(sources, index)}{kind} ({x},{y})"
        if not grid.contains(x, y):
            raise InputError(f"{what} is outside the {grid.width}x{grid.height} map")
        if x % 1 or y % 1:
            raise InputError(f"{what} is no cell: use whole numbers")
        cell = grid.cell(int(x), int(y))
        if not grid.is_free(cell):
            point = points[index] if points else None
            hint = nearest_usable(grid, point or grid.centre(cell)) if grid.site else ""
            raise InputError(f"{what} {why_unusable(grid, cell, point, robots)}{hint}")
        if cell in seen:
            first = _source(sources, seen[cell]) or f"entry {seen[cell]}"
            raise InputError(f"{what} is repeated: it is also the {kind} at {first}")
        seen[cell] = index
    return tuple(seen)


def _check_names(names: Sequence[str], robots: int, sources: Sequence[str]) -> None:
    if len(names) != robots:
        raise InputError(f"{len(names)} names were given for {robots} robots")
    seen: set[str] = set()
    for index, name in enumerate(names):
        what = f"{source_of(sources, index)}robot name {name!r}"
        if not is_robot_name(name):
            raise InputError(
                f"{what} cannot be a ROS namespace: use up to 64 letters, digits and single "
                "underscores, starting with a letter, and not 'tpswap'"
            )
        if name in seen:
            raise InputError(f"{what} is used twice")
        seen.add(name)
