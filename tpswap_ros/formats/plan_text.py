"""Plans as the MAPF visualizers read them: `0:(5,16),(21,29),` and so on, a line a step.

A robot that is not on the floor at a step is written as `(-1,-1)`. The reader also takes a
heading in each cell, the result files of Kei18's solvers, and libMultiRobotPlanning's schedules.
"""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain

import numpy as np
from numpy.typing import ArrayLike

from tpswap_ros.formats import kei18
from tpswap_ros.formats.dialects import Dialect, dialect
from tpswap_ros.formats.files import MIB, FilePath, atomic_write, read_text
from tpswap_ros.formats.scenario_file import ScenarioFile
from tpswap_ros.formats.words import lines, quoted, whole
from tpswap_ros.world.errors import InputError
from tpswap_ros.world.grid import NO_CELL, Grid
from tpswap_ros.world.plan import Plan
from tpswap_ros.world.scenario import MAX_ROBOTS

MAX_PLAN_BYTES = 512 * MIB

_CELL = re.compile(r"\s*\(\s*(-?[0-9]{1,18})\s*,\s*(-?[0-9]{1,18})\s*\)\s*(?:,|\Z)")
_CELLS = re.compile(rf"(?:{_CELL.pattern})*")
_HEADING = re.compile(r",\s*[XY]_(?:PLUS|MINUS)\s*(?=\))", re.IGNORECASE)
_STEP = re.compile(r"\s*[0-9]")
_PUNCTUATION = str.maketrans("(),", "   ")


class PlanOffMap(InputError):
    """The file is a plan, but a wrong one for this map."""


@dataclass(frozen=True)
class PlanFile:
    """What a plan file says, before it meets a map."""

    steps: Iterable[tuple[str, ArrayLike]]  # The place in the file, and x, y, x, y, ... Read once.
    instance: ScenarioFile  # The map's name, the starts and the goals, where the file has them.
    ordered: bool = True  # Whether the robots are in the order of their scenario.

    def place(self, grid: Grid) -> Plan:
        cells = bytearray()
        robots = 0
        off_map = None
        for step, (where, coordinates) in enumerate(self.steps):
            x, y = np.array(coordinates, dtype=np.int64).reshape(-1, 2).T
            robots = robots or len(x)
            if len(x) != robots:
                raise InputError(
                    f"{where}: step {step} has {len(x)} robots, but step 0 has {robots}"
                )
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


def read_plan(path: FilePath, grid: Grid) -> Plan:
    return read_plan_file(path).place(grid)


def read_plan_file(path: FilePath) -> PlanFile:
    path = os.fspath(path)
    text = read_text(path, MAX_PLAN_BYTES)
    if kei18.is_key_value(text):
        return _result_file(text, path)
    whose = None if _STEP.match(text) else dialect(text, path, "a plan")
    if whose is Dialect.INSTANCE:
        raise InputError(f"{path}: expected a plan, but this is {whose.value}")
    if whose is Dialect.SCHEDULE:
        from tpswap_ros.formats import libmrp  # Late, as most plans need no PyYAML.

        steps = ((path, step) for step in libmrp.parse_schedule(text, path))
        return PlanFile(steps, ScenarioFile(path), ordered=False)
    return PlanFile(_steps(lines(text), path), ScenarioFile(path))


def _result_file(text: str, path: str) -> PlanFile:
    rest = lines(text)
    settings, _ = kei18.read_header(rest, path)
    if (first := next(rest, None)) is None:
        solved = settings.entries.get("solved")
        if solved and not solved.flag("solved"):
            raise InputError(f"{solved.where}: the file holds no plan: the solver found none")
        raise InputError(
            f"{path}:{next(lines(text))[0]}: the file holds no plan: "
            "after its settings, a line 'solution=' and the steps must follow"
        )
    return PlanFile(_steps(chain([first], rest), path), kei18.stated_instance(settings))


def _steps(numbered: kei18.Lines, path: str) -> Iterator[tuple[str, list[int]]]:
    for step, (number, line) in enumerate(numbered):
        where = f"{path}:{number}"
        yield where, _coordinates(line, step, where)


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
    if "_" in rest:
        rest = _HEADING.sub("", rest)
    match = _CELLS.match(rest)
    if match and match.end() < len(rest):
        raise InputError(f"{where}: expected a cell as '(x,y),', not {quoted(rest[match.end() :])}")
    return list(map(int, rest.translate(_PUNCTUATION).split()))
