"""The step loop in one process, with no ROS."""

from __future__ import annotations

import time
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tpswap_ros.solvers import DEFAULT_SOLVER
from tpswap_ros.solvers.base import State
from tpswap_ros.solvers.mission_solver import MissionSolver
from tpswap_ros.world.errors import InputError
from tpswap_ros.world.groups import MIN_RANGE, RANGE_WORDS, group_labels
from tpswap_ros.world.mission import Mission
from tpswap_ros.world.plan import Plan
from tpswap_ros.world.scenario import Scenario


@dataclass(frozen=True)
class Solution:
    plan: Plan
    solved: bool
    seconds: float
    groups: float  # The number of groups, as a mean over the steps.
    group_size: float  # Robots a group, as a mean over the steps.


class Interrupted(KeyboardInterrupt):
    """Ctrl-C, with the plan so far."""

    def __init__(self, plan: Plan) -> None:
        super().__init__()
        self.plan = plan


class Step(NamedTuple):
    """The active robots before a step. The next step overwrites `states` and `cells`."""

    states: list[State]
    cells: NDArray[np.int32]
    labels: NDArray[np.intp]
    done: bool


def solve(
    scenario: Scenario,
    solver: str = DEFAULT_SOLVER,
    range: int | str = MIN_RANGE,
    max_steps: int | None = None,
) -> Solution:
    """Run a solver until every robot rests, or for `max_steps` steps."""
    if max_steps is not None and max_steps < 0:
        raise InputError(f"max_steps must be 0 or more, not {max_steps}")
    scenario.require_starts()
    reach: Any = RANGE_WORDS.get(range, range) if isinstance(range, str) else range
    began = time.perf_counter()
    rows, counts = [], []
    everyone = np.arange(len(scenario.starts))
    try:
        mission_solver = MissionSolver(scenario.grid, Mission.first(scenario), solver, reach)
        for step in run_mission(mission_solver):
            rows.append(step.cells.copy())
            counts.append(np.count_nonzero(step.labels == everyone))
            if len(rows) - 1 == max_steps:
                break
    except KeyboardInterrupt:
        raise Interrupted(Plan(rows or [scenario.starts]).trimmed()) from None
    groups = np.array(counts[:-1] or counts)
    return Solution(
        Plan(rows).trimmed(),
        step.done,
        time.perf_counter() - began,
        float(groups.mean()),
        float((len(everyone) / groups).mean()),
    )


def run_mission(mission_solver: MissionSolver) -> Iterator[Step]:
    """Every step of a mission, up to and with the one at which all robots rest."""
    solver, active = mission_solver.solver, mission_solver.mission.active
    mission_solver.expect(len(active))
    states = [mission_solver.first_state(robot) for robot in active]
    cells = np.array([state.cell for state in states], dtype=np.int32)
    write_cell = cells.data  # One entry is written quicker through this than through the array.
    labels = np.zeros(len(states), dtype=np.intp)
    resting = solver.resting
    # A group needs an update only if one of its robots is under way or has just come.
    awake = list(range(len(states)))
    done = all(map(resting, states))
    step = 0
    while True:
        if solver.decentralized:
            labels = group_labels(cells, solver.grid.width, solver.reach)
        yield Step(states, cells, labels, done)
        if done:
            return
        groups = _groups_of(awake, labels) if solver.decentralized else [list(range(len(states)))]
        awake, done = [], True
        for group in groups:
            before = [states[member] for member in group]
            for member, old, new in zip(group, before, solver.update(before, step)):
                states[member] = new
                if not resting(new):
                    done = False
                elif new.cell == old.cell:
                    continue
                write_cell[member] = new.cell
                awake.append(member)
        step += 1


def _groups_of(members: list[int], labels: NDArray[np.intp]) -> list[list[int]]:
    """The groups that hold any of `members`. No Python code runs for the other robots."""
    wanted = np.zeros(len(labels), dtype=bool)
    wanted[labels.take(members)] = True
    chosen = wanted[labels].nonzero()[0]
    groups: dict[int, list[int]] = {}
    for member, label in zip(chosen.tolist(), labels[chosen].tolist()):
        if member == label:
            groups[label] = [member]
        else:
            groups[label].append(member)
    return list(groups.values())
