"""Who hears whom, and who swaps targets. A plan file holds neither, so they are worked out."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tpswap_ros.solvers import DEFAULT_SOLVER, solver_class
from tpswap_ros.solvers.base import State
from tpswap_ros.solvers.mission_solver import MissionSolver
from tpswap_ros.solvers.offline import run_mission
from tpswap_ros.world.distances import NO_TARGET
from tpswap_ros.world.grid import NO_CELL, Cell, Grid
from tpswap_ros.world.groups import MIN_RANGE
from tpswap_ros.world.mission import Mission
from tpswap_ros.world.plan import Plan
from tpswap_ros.world.scenario import Scenario
from tpswap_ros.world.swaps import Errand, Ring, find_swaps

# Cells times targets. Above this, the distance tables are too large to be made on a guess.
_MAX_GUESSED_TABLES = 2**27


class Swap(NamedTuple):
    step: int  # In which the robots decided on it.
    robots: Ring
    targets: tuple[Cell, ...]  # What each holds afterwards; NO_CELL for none.


@dataclass(frozen=True)
class Talk:
    """`Talk()` is for a picture that says nothing of it."""

    reach: int | None = None  # None: no lines are drawn between robots.
    swaps: tuple[Swap, ...] | None = None  # In order of step. None: they are not known.
    note: str = ""  # Where this comes from, or why something is missing.


def talk_in_plan(scenario: Scenario, plan: Plan, solver: str | None, reach: int | None) -> Talk:
    """`solver` and `reach` are the user's word. Where there is none, the default is tried."""
    name, tried = solver or DEFAULT_SOLVER, reach or MIN_RANGE
    decentralized = solver_class(name).decentralized
    who = f"{name} with range {range_word(scenario.grid, tried)}" if decentralized else name
    guessed = solver is None and reach is None
    if (plan.cells == NO_CELL).any() or NO_CELL in scenario.starts:
        why = "a run whose roster changed cannot be solved again"
    elif guessed and len(scenario.targets) * scenario.grid.size > _MAX_GUESSED_TABLES:
        why = "for so large a plan, give --solver or --range"
    elif (swaps := _solve_again(scenario, plan, name, tried)) is None:
        why = f"{who} gives another plan" + ("; see --solver and --range" if guessed else "")
    else:
        shown = drawn_reach(scenario.grid, tried) if decentralized else None
        return Talk(shown, swaps, f"Shown as run by {who}, which gives this plan.")
    if reach is None:
        return Talk(note=f"Moves only: {why}.")
    return Talk(drawn_reach(scenario.grid, reach), None, f"No swaps are shown: {why}.")


def drawn_reach(grid: Grid, reach: int) -> int | None:
    """None if the range spans the map, since lines between all robots would say nothing."""
    return reach if reach < max(grid.width, grid.height) else None


def range_word(grid: Grid, reach: int) -> str:
    return str(drawn_reach(grid, reach) or "all")


def _solve_again(scenario: Scenario, plan: Plan, name: str, reach: int) -> tuple[Swap, ...] | None:
    """The solver's swaps, or None as soon as it makes a move that the plan does not."""
    swaps: list[Swap] = []
    held: list[tuple[int, int]] = []
    earlier: list[State] = []
    labels: list[int] = []
    steps = run_mission(MissionSolver(scenario.grid, Mission.first(scenario), name, reach))

    def errand(state: State) -> Errand:
        claim = NO_CELL if state.target == NO_TARGET else scenario.targets[state.target]
        return Errand(claim, state.priority)

    for number, (row, step) in enumerate(zip(plan.cells, steps)):
        if not np.array_equal(row, step.cells):
            return None
        holds = [(state.target, state.priority) for state in step.states]
        if held and holds != held:
            changed = [robot for robot, old in enumerate(held) if old != holds[robot]]
            before = {robot: errand(earlier[robot]) for robot in changed}
            after = {robot: errand(step.states[robot]) for robot in changed}
            for ring in find_swaps(before, after, {robot: labels[robot] for robot in changed}):
                swaps.append(Swap(number - 1, ring, tuple(after[robot].claim for robot in ring)))
        held, earlier, labels = holds, step.states.copy(), step.labels.tolist()
    # A plan may be cut short, but it may not go on when the solver has finished.
    return tuple(swaps) if (plan.cells[number:] == step.cells).all() else None
