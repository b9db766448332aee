"""What a picture shows: a map, and perhaps robots, targets and a plan."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tpswap_ros.formats.words import counted
from tpswap_ros.report.map_layers import MapLayers
from tpswap_ros.world.check import check_moves, check_plan
from tpswap_ros.world.errors import InputError
from tpswap_ros.world.grid import Cell
from tpswap_ros.world.plan import Plan
from tpswap_ros.world.scenario import Scenario


@dataclass(frozen=True)
class Scene:
    """`Scene(layers, title)` is a map alone; `Scene.of` puts a scenario and a plan on it."""

    layers: MapLayers
    title: str = ""
    names: tuple[str, ...] = ()
    targets: tuple[Cell, ...] = ()
    # `[step, robot]`. Without a plan, the one row holds the starts.
    cells: NDArray[np.int32] = field(default_factory=lambda: np.zeros((1, 0), dtype=np.int32))
    warning: str = ""  # The first thing wrong with the plan.

    @classmethod
    def of(cls, layers: MapLayers, scenario: Scenario, plan: Plan | None, title: str) -> Scene:
        """A plan for other robots or starts is refused; any other fault becomes the warning."""
        warning = ""
        if plan is None:
            plan = Plan([scenario.starts])
        elif misfits := check_moves(scenario, Plan(plan.cells[:1])):
            raise InputError(_first_of(misfits))
        elif problems := check_plan(scenario, plan):
            warning = _first_of(problems)
        return cls(layers, title, scenario.names, scenario.targets, plan.cells, warning)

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

    def status(self, step: int) -> str:
        filled = np.count_nonzero(self.filled(step))
        return f"step {step} of {self.last_step}, targets filled: {filled} of {len(self.targets)}"

    def parked(self, step: int) -> NDArray[np.bool_]:
        """For each robot, whether it fills a target. One that only passes through does not."""
        here, following = self.cells[step], self.cells[min(step + 1, self.last_step)]
        parked: NDArray[np.bool_] = (here == following) & np.isin(here, self.targets)
        return parked

    def filled(self, step: int) -> NDArray[np.bool_]:
        """For each target, whether a robot is parked on it."""
        return np.isin(self.targets, self.cells[step, self.parked(step)])

    def centres(self, cells: ArrayLike) -> NDArray[np.float64]:
        """The middles of cells, with (x, y) as a new last axis."""
        rows, columns = np.divmod(np.asarray(cells, dtype=np.int32), self.layers.grid.width)
        centres: NDArray[np.float64] = np.stack([columns, rows], axis=-1) + 0.5
        return centres

    def positions(self, time: float) -> NDArray[np.float64]:
        """Where the robots are, also between two steps."""
        step = int(time)
        here, there = self.centres(self.cells[[step, min(step + 1, self.last_step)]])
        positions: NDArray[np.float64] = here + (there - here) * (time - step)
        return positions


def _first_of(problems: list[str]) -> str:
    return problems[0] + (f" (and {len(problems) - 1} more)" if len(problems) > 1 else "")
