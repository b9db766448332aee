"""What a picture shows: a map, and perhaps robots, targets and a plan."""

from __future__ import annotations

from bisect import bisect_right
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tpswap_ros.formats.words import counted
from tpswap_ros.report.map_layers import MapLayers
from tpswap_ros.report.talk import Swap, Talk
from tpswap_ros.world.check import check_moves, check_plan, robot_names
from tpswap_ros.world.errors import InputError
from tpswap_ros.world.grid import NO_CELL, Cell
from tpswap_ros.world.groups import links
from tpswap_ros.world.plan import Plan
from tpswap_ros.world.scenario import Scenario

MAX_LINKS = 5000  # More lines than this would only hide the map.


@dataclass(frozen=True)
class Scene:
    """`Scene(layers, title)` is a map alone; `Scene.of` puts a scenario and a plan on it.

    A point is (x, y) as in `MapLayers`. That of a robot which is not on the floor is NaN.
    """

    layers: MapLayers
    title: str = ""
    names: tuple[str, ...] = ()
    targets: tuple[Cell, ...] = ()
    # `[step, robot]`. Without a plan, the one row holds the starts.
    cells: NDArray[np.int32] = field(default_factory=lambda: np.zeros((1, 0), dtype=np.int32))
    warning: str = ""  # The first thing wrong with the plan.
    talk: Talk = field(default_factory=Talk)

    @classmethod
    def of(cls, layers: MapLayers, scenario: Scenario, plan: Plan | None, title: str) -> Scene:
        """A plan for other robots or starts is refused; any other fault becomes the warning."""
        warning = ""
        if plan is None:
            plan = Plan([scenario.starts])
        elif misfits := check_moves(scenario, Plan(plan.cells[:1])):
            raise InputError(_first_of(misfits))
        else:
            # That robots left or joined is no fault, and then only the moves can be checked.
            check = check_moves if (plan.cells == NO_CELL).any() else check_plan
            if problems := check(scenario, plan):
                warning = _first_of(problems)
        names = robot_names(scenario, plan)
        return cls(layers, title, names, scenario.targets, plan.cells, warning)

    @property
    def last_step(self) -> int:
        return len(self.cells) - 1

    @property
    def summary(self) -> str:
        grid = self.layers.grid
        size = f"{grid.width} \N{MULTIPLICATION SIGN} {grid.height} cells"
        if self.layers.occupancy is not None:
            size += f" of {grid.frame.cell_size:g} m"
            if (parts := len(np.unique(grid.parts[grid.free.ravel()]))) > 1:
                size += f" in {parts} parts"
        if not self.names:
            return f"{size}, {np.count_nonzero(grid.free)} usable"
        robots, targets = counted(len(self.names), "robot"), counted(len(self.targets), "target")
        return f"{robots}, {targets}, {size}"

    @property
    def trail_steps(self) -> int:
        """How far back an animation's trails reach."""
        return 3

    @property
    def swap_steps(self) -> int:
        """For how long a swap stays marked."""
        return 2

    def clock(self, step: int) -> str:
        return f"step {step} of {self.last_step}"

    def status(self, step: int) -> str:
        filled = self.filled(step)
        return f"{self.clock(step)}, targets filled: {np.count_nonzero(filled)} of {len(filled)}"

    def targets_at(self, step: int) -> tuple[Cell, ...]:
        return self.targets

    def parked(self, step: int) -> NDArray[np.bool_]:
        """For each robot, whether it fills a target. One that only passes through does not."""
        here, following = self.cells[step], self.cells[min(step + 1, self.last_step)]
        stays = (following == here) | (following == NO_CELL)
        parked: NDArray[np.bool_] = stays & np.isin(here, self.targets)
        return parked

    def filled(self, step: int) -> NDArray[np.bool_]:
        """For each target of that step, whether a robot is parked on it."""
        return np.isin(self.targets_at(step), self.cells[step, self.parked(step)])

    def centres(self, cells: ArrayLike) -> NDArray[np.float64]:
        """The middles of cells, with (x, y) as a new last axis."""
        numbers = np.asarray(cells, dtype=np.int32)
        rows, columns = np.divmod(numbers, self.layers.grid.width)
        centres: NDArray[np.float64] = np.stack([columns, rows], axis=-1) + 0.5
        centres[numbers == NO_CELL] = np.nan
        return centres

    def points(self, steps: int | slice) -> NDArray[np.float64]:
        """Where the robots are at a step, or `[step, robot]` at several."""
        return self.centres(self.cells[steps])

    def track(self, robot: int) -> NDArray[np.float64]:
        """Where a robot is at each step."""
        return self.centres(self.cells[:, robot])

    def positions(self, time: float) -> NDArray[np.float64]:
        """Where the robots are, also between two steps. One that leaves stands until it is gone."""
        step = int(time)
        here, there = self.points(step), self.points(min(step + 1, self.last_step))
        positions: NDArray[np.float64] = here + np.nan_to_num(there - here) * (time - step)
        return positions

    def headings(self, step: int) -> NDArray[np.float64] | None:
        """For each robot a unit vector, if they were measured."""
        return None

    def links(self, step: int) -> NDArray[np.intp]:
        """The pairs of robots that hear each other."""
        present = np.flatnonzero(self.cells[step] != NO_CELL)
        if self.talk.reach is not None and len(present) > 1:
            pairs = links(self.cells[step, present], self.layers.grid.width, self.talk.reach)
            if len(pairs) <= MAX_LINKS:
                return present[pairs]
        return np.empty((0, 2), dtype=np.intp)

    def swaps(self, step: int) -> list[Swap]:
        """Those that are marked at this step. None is at the end, where all is over."""
        swaps = self.talk.swaps or ()
        first = bisect_right(swaps, step - self.swap_steps, key=lambda swap: swap.step)
        last = bisect_right(swaps, step, key=lambda swap: swap.step)
        present = self.cells[step] != NO_CELL
        recent = swaps[first:last] if step < self.last_step else ()
        return [swap for swap in recent if present[list(swap.robots)].all()]


def stretches(points: NDArray[np.float64]) -> list[NDArray[np.float64]]:
    """One robot's points, as a line for each time that it was on the floor, without its waits."""
    present = np.isfinite(points[:, 0])
    edges = np.flatnonzero(np.diff(present, prepend=False, append=False)).reshape(-1, 2)
    lines = (points[first:end] for first, end in edges)
    return [line[np.diff(line, axis=0, prepend=np.inf).any(axis=1)] for line in lines]


def _first_of(problems: list[str]) -> str:
    return problems[0] + (f" (and {len(problems) - 1} more)" if len(problems) > 1 else "")
