"""Plans as the MAPF visualizers read them: `0:(5,16),(21,29),` and so on, a line a step.

A robot that is not on the floor at a step is written as `(-1,-1)`.
"""

from __future__ import annotations

import re

import numpy as np

from tpswap_ros.formats.files import MIB, FilePath, atomic_write, read_text
from tpswap_ros.formats.words import lines, quoted, whole
from tpswap_ros.world.errors import InputError
from tpswap_ros.world.grid import NO_CELL, Grid
from tpswap_ros.world.plan import Plan
from tpswap_ros.world.scenario import MAX_ROBOTS

MAX_PLAN_BYTES = 512 * MIB

_CELL = re.compile(r"\s*\(\s*(-?[0-9]{1,18})\s*,\s*(-?[0-9]{1,18})\s*\)\s*(?:,|\Z)")
_CELLS = re.compile(rf"(?:{_CELL.pattern})*")
_PUNCTUATION = str.maketrans("(),", "   ")


class PlanOffMap(InputError):
    """The file is a plan, but a wrong one for this map."""


def read_plan(path: FilePath, grid: Grid) -> Plan:
    cells = bytearray()
    robots = 0
    off_map = None
    for step, (number, line) in enumerate(lines(read_text(path, MAX_PLAN_BYTES))):
        where = f"{path}:{number}"
        x, y = np.array(_coordinates(line, step, where), dtype=np.int64).reshape(-1, 2).T
        robots = robots or len(x)
        if len(x) != robots:
            raise InputError(f"{where}: step {step} has {len(x)} robots, but step 0 has {robots}")
        absent = (x == -1) & (y == -1)
        outside = ((x < 0) | (x >= grid.width) | (y < 0) | (y >= grid.height)) & ~absent
        if off_map is None and outside.any():
            robot = outside.argmax()
            off_map = PlanOffMap(
                f"{where}: step {step}: robot {robot} is at ({x[robot]},{y[robot]}), "
                f"outside the {grid.width}x{grid.height} map"
            )
        cells += np.where(absent, NO_CELL, y * grid.width + x).astype(np.int32).tobytes()
    # Only now, because a malformed line further down makes the file no plan at all.
    if off_map:
        raise off_map
    return Plan(np.frombuffer(cells, dtype=np.int32).reshape(-1, robots))


def write_plan(path: FilePath, grid: Grid, plan: Plan) -> None:
    words = {cell: grid.label(cell) + "," for cell in np.unique(plan.cells).tolist()}
    words[NO_CELL] = "(-1,-1),"
    rows = ("".join(map(words.__getitem__, row.tolist())) for row in plan.cells)
    atomic_write(path, "".join(f"{step}:{row}\n" for step, row in enumerate(rows)))


def _coordinates(line: str, step: int, where: str) -> list[int]:
    label, colon, rest = line.partition(":")
    if not colon or not rest:
        raise InputError(f"{where}: expected '{step}:(x,y),(x,y),...', not {quoted(line)}")
    if (found := whole(label, "the step", where)) != step:
        raise InputError(f"{where}: expected step {step}, not {found}: steps count up from 0")
    if rest.count("(") > MAX_ROBOTS:
        raise InputError(f"{where}: the step is above the limit of {MAX_ROBOTS} robots")
    match = _CELLS.match(rest)
    if match and match.end() < len(rest):
        raise InputError(f"{where}: expected a cell as '(x,y),', not {quoted(rest[match.end() :])}")
    return list(map(int, rest.translate(_PUNCTUATION).split()))
