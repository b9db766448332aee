"""TP-SWAP: decentralized pathfinding for interchangeable robots.

The names in `__all__` are the library. Everything else may change between releases.
"""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from tpswap_ros.formats.instance import read_map, read_scenario
    from tpswap_ros.formats.plan_text import read_plan, write_plan
    from tpswap_ros.solvers.base import Solver, State
    from tpswap_ros.solvers.offline import Solution, solve
    from tpswap_ros.world.check import check_plan
    from tpswap_ros.world.errors import InputError
    from tpswap_ros.world.grid import Grid
    from tpswap_ros.world.occupancy import Geometry
    from tpswap_ros.world.plan import Plan
    from tpswap_ros.world.scenario import Scenario

__all__ = [
    "Geometry",
    "Grid",
    "InputError",
    "Plan",
    "Scenario",
    "Solution",
    "Solver",
    "State",
    "check_plan",
    "read_map",
    "read_plan",
    "read_scenario",
    "solve",
    "write_plan",
]

_HOMES = {
    "Geometry": "world.occupancy",
    "Grid": "world.grid",
    "InputError": "world.errors",
    "Plan": "world.plan",
    "Scenario": "world.scenario",
    "Solution": "solvers.offline",
    "Solver": "solvers.base",
    "State": "solvers.base",
    "check_plan": "world.check",
    "read_map": "formats.instance",
    "read_plan": "formats.plan_text",
    "read_scenario": "formats.instance",
    "solve": "solvers.offline",
    "write_plan": "formats.plan_text",
}


def __getattr__(name: str) -> Any:
    # Lazy, so that a command has its Ctrl-C handler in place before numpy and scipy load.
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)
