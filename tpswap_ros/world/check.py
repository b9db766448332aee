"""The plan checker. It shares no rule with the solvers, so that it can judge them."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from tpswap_ros.world.grid import Cell, Grid
from tpswap_ros.world.plan import Plan
from tpswap_ros.world.scenario import Scenario


def check_plan(scenario: Scenario, plan: Plan) -> list[str]:
    """What is wrong with a plan, at its first wrong step. Empty if it solves the scenario."""
    problems = check_moves(scenario, plan)
    return problems or check_end(scenario.grid, scenario.targets, plan.cells[-1].tolist())


def check_end(grid: Grid, targets: Sequence[Cell], cells: Sequence[Cell]) -> list[str]:
    unfilled = fillable_targets(grid, targets, cells)
    return [f"the plan ends with target {grid.label(cell)} empty" for cell in unfilled]


def check_moves(scenario: Scenario, plan: Plan) -> list[str]:
    """As `check_plan`, but the plan may end anywhere."""
    grid, names, cells = scenario.grid, scenario.names, plan.cells
    if cells.shape[1] != len(names):
        return [f"the plan has {cells.shape[1]} robots and the scenario has {len(names)}"]
    problems = [
        f"step 0: {name} is at {grid.label(cell)}, not at its start {grid.label(start)}"
        for name, cell, start in zip(names, cells[0].tolist(), scenario.starts)
        if cell != start
    ]
    if problems:
        return problems
    for step in _suspect_steps(grid, cells):
        problems = check_step(grid, names, cells[step - 1].tolist(), cells[step].tolist())
        if problems:
            return [f"step {step}: {problem}" for problem in problems]
    return []


def check_step(
    grid: Grid, names: Sequence[str], before: Sequence[Cell], after: Sequence[Cell]
) -> list[str]:
    """The illegal moves, vertex conflicts and swap conflicts of one step."""
    problems = []
    entered: dict[Cell, int] = {}
    moves: dict[tuple[Cell, Cell], int] = {}
    for robot, (here, there) in enumerate(zip(before, after)):
        if there in entered:
            pair = f"{names[entered[there]]} and {names[robot]}"
            problems.append(f"vertex conflict: {pair} are both at {grid.label(there)}")
        entered[there] = robot
        if there == here:
            continue
        if there not in grid.neighbours(here):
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
    idle = {grid.parts[cell] for cell in cells if cell not in wanted}
    return [target for target in empty_targets(targets, cells) if grid.parts[target] in idle]


def _way(grid: Grid, here: Cell, there: Cell) -> str:
    return f"from {grid.label(here)} to {grid.label(there)}"


def _suspect_steps(grid: Grid, cells: NDArray[np.int32]) -> list[int]:
    """The steps that `check_step` would fault, found for the whole plan at once."""
    steps, robots = np.nonzero(cells[1:] != cells[:-1])
    here, there = cells[steps, robots].astype(np.int64), cells[steps + 1, robots].astype(np.int64)
    exits = np.frombuffer(grid.exits, dtype=np.uint8)[here.clip(0, grid.size - 1)]
    legal = np.zeros(len(steps), dtype=bool)
    for bit, offset in enumerate(grid.offsets):
        legal |= (there - here == offset) & (exits >> bit & 1 == 1)
    # A swap is one edge used twice in a step. An edge is its lower cell and its axis.
    edges = np.sort((steps * grid.size + np.minimum(here, there)) * 2 + (abs(there - here) == 1))
    crossed = edges[1:][edges[1:] == edges[:-1]] // 2 // grid.size
    ordered = np.sort(cells[1:], axis=1)
    shared = np.flatnonzero((ordered[:, 1:] == ordered[:, :-1]).any(axis=1))
    return sorted({int(step) + 1 for step in (*steps[~legal], *crossed, *shared)})
