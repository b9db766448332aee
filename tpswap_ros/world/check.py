"""The plan checker. It shares no rule with the solvers, so that it can judge them."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from tpswap_ros.world.grid import NO_CELL, Cell, Grid
from tpswap_ros.world.plan import Plan
from tpswap_ros.world.scenario import Scenario


def check_plan(scenario: Scenario, plan: Plan) -> list[str]:
    """What is wrong with a plan, at its first wrong step. Empty if it solves the scenario."""
    problems = check_moves(scenario, plan) or _absences(scenario, plan)
    return problems or check_end(scenario.grid, scenario.targets, plan.cells[-1].tolist())


def check_end(grid: Grid, targets: Sequence[Cell], cells: Sequence[Cell]) -> list[str]:
    unfilled = fillable_targets(grid, targets, cells)
    return [f"the plan ends with target {grid.label(cell)} empty" for cell in unfilled]


def check_moves(scenario: Scenario, plan: Plan) -> list[str]:
    """As `check_plan`, but the plan may end anywhere, and robots may leave and join it."""
    grid, cells, founders = scenario.grid, plan.cells, len(scenario.names)
    if cells.shape[1] < founders or (cells[0, founders:] != NO_CELL).any():
        return [f"the plan has {cells.shape[1]} robots and the scenario has {founders}"]
    names = robot_names(scenario, plan)
    problems = [
        f"step 0: {name} is {_where(grid, cell)}, not at its start {grid.label(start)}"
        for name, cell, start in zip(names, cells[0].tolist(), scenario.starts)
        if start not in (cell, NO_CELL)
    ]
    if problems:
        return problems
    for step in _suspect_steps(grid, cells):
        problems = check_step(grid, names, cells[step - 1].tolist(), cells[step].tolist())
        if problems:
            return [f"step {step}: {problem}" for problem in problems]
    return []


def robot_names(scenario: Scenario, plan: Plan) -> tuple[str, ...]:
    """A plan does not keep the names of the robots that joined later."""
    newcomers = plan.cells.shape[1] - len(scenario.names)
    return *scenario.names, *(f"newcomer_{number + 1}" for number in range(newcomers))


def check_step(
    grid: Grid, names: Sequence[str], before: Sequence[Cell], after: Sequence[Cell]
) -> list[str]:
    """The illegal moves, vertex conflicts and swap conflicts of one step."""
    problems = []
    entered: dict[Cell, int] = {}
    moves: dict[tuple[Cell, Cell], int] = {}
    for robot, (here, there) in enumerate(zip(before, after)):
        if there == NO_CELL:
            continue
        if there in entered:
            pair = f"{names[entered[there]]} and {names[robot]}"
            problems.append(f"vertex conflict: {pair} are both at {grid.label(there)}")
        entered[there] = robot
        if there == here:
            continue
        if here == NO_CELL:
            if not grid.is_free(there):
                problems.append(f"{names[robot]} joins at {grid.label(there)}: not a free cell")
        elif there not in grid.neighbours(here):
            cause = "that is no single move" if grid.is_free(there) else "that is not a free cell"
            problems.append(f"{names[robot]} goes {_way(grid, here, there)}: {cause}")
        elif (there, here) in moves:
            pair = f"{names[moves[there, here]]} and {names[robot]}"
            problems.append(f"swap conflict: {pair} cross on the way {_way(grid, there, here)}")
        moves[here, there] = robot
    return problems


def find_ring(before: Sequence[Cell], after: Sequence[Cell]) -> list[Cell]:
    """Cells of robots that each enter the next one's cell; no real robot could go first."""
    moves = {here: there for here, there in zip(before, after) if here != there}
    while moves:
        start, cell = moves.popitem()
        ring = [start]
        while cell in moves:
            ring.append(cell)
            cell = moves.pop(cell)
        if cell == start:
            return ring
    return []


def empty_targets(targets: Sequence[Cell], cells: Sequence[Cell]) -> list[Cell]:
    taken = set(cells)
    return [target for target in targets if target not in taken]


def fillable_targets(grid: Grid, targets: Sequence[Cell], cells: Sequence[Cell]) -> list[Cell]:
    """The empty targets that share a connected part of the map with a robot on no target."""
    wanted = set(targets)
    idle = {grid.parts[cell] for cell in cells if cell not in wanted and cell != NO_CELL}
    return [target for target in empty_targets(targets, cells) if grid.parts[target] in idle]


def _absences(scenario: Scenario, plan: Plan) -> list[str]:
    """A robot that may leave and come back elsewhere would solve any scenario."""
    names = robot_names(scenario, plan)
    return [
        f"step {step}: {names[robot]} is not on the floor: "
        "of a run whose roster changed, only the moves can be checked"
        for step, robot in np.argwhere(plan.cells == NO_CELL)[:1].tolist()
    ]


def _where(grid: Grid, cell: Cell) -> str:
    return "not on the floor" if cell == NO_CELL else f"at {grid.label(cell)}"


def _way(grid: Grid, here: Cell, there: Cell) -> str:
    return f"from {grid.label(here)} to {grid.label(there)}"


def _suspect_steps(grid: Grid, cells: NDArray[np.int32]) -> list[int]:
    """The steps that `check_step` may fault, found for the whole plan at once."""
    steps, robots = np.nonzero(cells[1:] != cells[:-1])
    here, there = cells[steps, robots].astype(np.int64), cells[steps + 1, robots].astype(np.int64)
    exits = np.frombuffer(grid.exits, dtype=np.uint8)[here.clip(0, grid.size - 1)]
    legal = np.zeros(len(steps), dtype=bool)
    for bit, offset in enumerate(grid.offsets):
        legal |= (there - here == offset) & (exits >> bit & 1 == 1)
    legal &= here != NO_CELL
    # A swap is one edge used twice in a step. An edge is its lower cell and its axis.
    edges = np.sort((steps * grid.size + np.minimum(here, there)) * 2 + (abs(there - here) == 1))
    crossed = edges[1:][edges[1:] == edges[:-1]] // 2 // grid.size
    ordered = np.sort(cells[1:], axis=1)
    twice = (ordered[:, 1:] == ordered[:, :-1]) & (ordered[:, 1:] != NO_CELL)
    shared = np.flatnonzero(twice.any(axis=1))
    return sorted({int(step) + 1 for step in (*steps[~legal], *crossed, *shared)})
