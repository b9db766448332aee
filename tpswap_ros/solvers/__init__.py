"""The solvers. Every `Solver` subclass with a name in a module of this package is offered."""

from __future__ import annotations

import importlib
import pkgutil
from abc import ABCMeta
from functools import cache

from tpswap_ros.solvers.base import Solver
from tpswap_ros.world.errors import InputError

DEFAULT_SOLVER = "tp-swap"


@cache
def solver_classes() -> dict[str, type[Solver]]:
    found = {}
    for module in pkgutil.iter_modules(__path__):
        for value in vars(importlib.import_module(f"{__name__}.{module.name}")).values():
            # Not `isinstance(value, type)`: on Python 3.10 that holds for type aliases too.
            if isinstance(value, ABCMeta) and issubclass(value, Solver) and "name" in vars(value):
                found[value.name] = value
    return dict(sorted(found.items()))


def solver_class(name: str) -> type[Solver]:
    classes = solver_classes()
    if name not in classes:
        raise InputError(f"unknown solver {name!r}: choose from {', '.join(classes)}")
    return classes[name]
