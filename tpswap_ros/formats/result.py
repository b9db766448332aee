"""How a run ended, as `solve` and `sim` print it."""

from __future__ import annotations

import json
import math
from collections.abc import Sequence
from typing import Any

from tpswap_ros.formats.words import counted
from tpswap_ros.world.blame import SPLIT, lost_targets
from tpswap_ros.world.check import empty_targets
from tpswap_ros.world.grid import NO_CELL, Cell, Grid
from tpswap_ros.world.plan import Plan

_MOST_NAMED = 20


def summarize(
    grid: Grid, targets: Sequence[Cell], plan: Plan, solver: str, solved: bool, seconds: float
) -> dict[str, Any]:
    last = plan.cells[-1].tolist()
    result: dict[str, Any] = {
        "solved": solved,
        "solver": solver,
        "agents": plan.cells.shape[1],
        "makespan": plan.makespan,
        "flowtime": plan.flowtime,
        "paper_flowtime": plan.paper_flowtime(targets),
        "seconds": seconds,
        "empty_targets": [grid.xy(c) for c in empty_targets(targets, last)],
    }
    if lost := lost_targets(grid, [cell for cell in last if cell != NO_CELL], targets):
        result["lost_to_grid"] = lost
    return result


def result_text(result: dict[str, Any], as_json: bool) -> str:
    if as_json:
        return json.dumps({key: _tidy(value) for key, value in result.items()})
    verdict = "solved" if result["solved"] else "not solved"
    costs = "makespan {makespan}, flowtime {flowtime} (paper_flowtime {paper_flowtime})"
    lines = [
        f"{verdict}: {counted(result['agents'], 'robot')}, {result['solver']}, "
        f"{costs.format(**result)}, {result['seconds']:.2f} s"
    ]
    if "steps_per_second" in result:
        start_up, rate = result["startup_seconds"], result["steps_per_second"]
        lines.append(f"start-up {start_up:.1f} s, {rate:.1f} steps a second")
    if "drive_metres" in result:
        seconds = "simulated seconds" if "min_clearance" in result else "seconds"
        lines.append(
            f"{result['drive_metres']:.1f} m driven in {result['drive_seconds']:.0f} {seconds}"
        )
    if "min_clearance" in result:
        robots, walls = result["min_clearance"], result["min_wall_clearance"]
        lines.append(f"least gap {robots:.3f} m between robots, {walls:.3f} m to a wall")
    for word in "retired", "removed":
        if result.get(word):
            lines.append(f"{word}: {', '.join(result[word])}")
    if empty := result["empty_targets"]:
        more = f" and {len(empty) - _MOST_NAMED} more" if len(empty) > _MOST_NAMED else ""
        lines.append(
            f"empty targets: {' '.join(f'({x},{y})' for x, y in empty[:_MOST_NAMED])}{more}"
        )
    if lost := result.get("lost_to_grid"):
        lines.append(f"for {lost} of them {SPLIT}")
    return "\n".join(lines)


def _tidy(value: Any) -> Any:
    if isinstance(value, float):
        return round(value, 4) if math.isfinite(value) else None
    return value
