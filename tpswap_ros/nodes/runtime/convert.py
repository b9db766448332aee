"""Between the protocol's tuples and the ROS messages of the same names."""

from __future__ import annotations

import dataclasses
from array import array
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache
from operator import attrgetter
from typing import Any

import numpy as np

from tpswap_msgs import msg
from tpswap_msgs.srv import ReportMoves
from tpswap_ros.protocol import messages
from tpswap_ros.protocol.messages import Report
from tpswap_ros.protocol.operator.edits import Edit
from tpswap_ros.protocol.operator.status import FleetStatus
from tpswap_ros.protocol.operator.wishes import NO_WISHES, Entry
from tpswap_ros.solvers.base import State, Table
from tpswap_ros.world.grid import NO_CELL, Cell, Grid
from tpswap_ros.world.mission import Approach

Convert = Callable[[Any], Any]

_SCALARS = {
    "int32": int,
    "int64": int,
    "uint8": int,
    "boolean": bool,
    "double": float,
    "string": str,
}
_ELSEWHERE = {kind.__name__: kind for kind in (Approach, Edit, Entry, FleetStatus)}
_TYPECODES = {"int32": "i", "int64": "q"}
# Parts of nearly every message, which seldom change.
_STEADY = ("Setup", "Control", "Wishes")
_OWN = tuple(msg.Report.get_fields_and_field_types())
_NESTED = "vote", "sight"
_own = attrgetter(*_OWN)
_shared = attrgetter("run", "setup", "incarnation", "met", "control", "wishes")


class Malformed(ValueError):
    pass


class Codec:
    def __init__(self, grid: Grid) -> None:
        self._grid = grid
        self._known: dict[str, tuple[Convert, Convert]] = {
            "Cell": (self.cell_to_ros, self._cell_from_ros),
            "States": (_states_to_ros, _states_from_ros),
        }

    def to_ros(self, message: Any) -> Any:
        return self._converters(type(message).__name__)[0](message)

    def from_ros(self, message: Any) -> Any:
        return self._converters(type(message).__name__)[1](message)

    def reports_to_ros(self, reports: Iterable[Report]) -> list[Any]:
        """As a rule one request: nested messages cost most, and robots seldom differ in them."""
        batches: dict[tuple[Any, ...], list[Any]] = {}
        for report in reports:
            fields = dict(zip(_OWN, _own(report))) | _plain(report)
            fields |= {key: [*map(self.to_ros, fields[key])] for key in _NESTED}
            own = msg.Report(**fields)
            batches.setdefault(_shared(report), []).append(own)
        return [
            ReportMoves.Request(
                run=run,
                setup=self.to_ros(setup),
                incarnation=incarnation,
                met=met,
                control=self.to_ros(control),
                wishes=self.to_ros(wishes),
                reports=own,
            )
            for (run, setup, incarnation, met, control, wishes), own in batches.items()
        ]

    def reports_from_ros(self, request: Any) -> list[Report]:
        shared = {"run": request.run, "incarnation": request.incarnation, "met": request.met}
        shared |= {
            key: self.from_ros(getattr(request, key)) for key in ("setup", "control", "wishes")
        }
        reports = []
        for own in request.reports:
            fields = dict(zip(_OWN, _own(own))) | {"path": tuple(own.path)}
            fields |= {key: tuple(map(self.from_ros, fields[key])) for key in _NESTED}
            reports.append(Report(**shared, **fields))
        return reports

    def _converters(self, name: str) -> tuple[Convert, Convert]:
        if name not in self._known:
            self._known[name] = self._compile(name)
        return self._known[name]

    def _compile(self, name: str) -> tuple[Convert, Convert]:
        ours: Any = _ELSEWHERE.get(name) or getattr(messages, name)
        theirs = getattr(msg, name)
        keys = getattr(ours, "_fields", None) or [field.name for field in dataclasses.fields(ours)]
        types = theirs.get_fields_and_field_types()
        parts = [(key, *self._field(key, types[key])) for key in keys]

        def to_ros(message: Any) -> Any:
            return theirs(**{key: out(getattr(message, key)) for key, out, _ in parts})

        read = attrgetter(*keys)
        nested = [
            (at, back) for at, (key, _, back) in enumerate(parts) if types[key] not in _SCALARS
        ]

        def from_ros(message: Any) -> Any:
            values = list(read(message))
            for at, back in nested:
                values[at] = back(values[at])
            return ours(*values)

        def wishes_from_ros(message: Any) -> Any:
            return from_ros(message) if message.version else NO_WISHES

        out = lru_cache(4)(to_ros) if name in _STEADY else to_ros
        return out, wishes_from_ros if name == "Wishes" else from_ros

    def _field(self, key: str, kind: str) -> tuple[Convert, Convert]:
        if key == "table":
            return _table_to_ros, _table_from_ros
        if kind in _SCALARS:
            return _SCALARS[kind], _SCALARS[kind]
        if not kind.startswith("sequence<"):
            return self._converters(kind.partition("/")[2])
        item = kind.removeprefix("sequence<").removesuffix(">")
        if item in _TYPECODES:
            return (lambda values: array(_TYPECODES[item], values)), tuple
        out, back = self._field(key, item)
        return (lambda values: list(map(out, values))), (lambda values: tuple(map(back, values)))

    def cell_to_ros(self, cell: Cell) -> Any:
        x, y = self._grid.xy(int(cell))
        return msg.Cell(x=x, y=y)

    def _cell_from_ros(self, cell: Any) -> Cell:
        return self._grid.cell(cell.x, cell.y) if self._grid.contains(cell.x, cell.y) else NO_CELL


def _plain(report: Report) -> dict[str, Any]:
    return {"phase": int(report.phase), "path": array("i", report.path)}


def _table_to_ros(table: Table) -> array[int]:
    return array("i", table.tobytes())


def _table_from_ros(values: array[int]) -> Table:
    return np.frombuffer(values, dtype=np.int32)


def _states_to_ros(states: Sequence[State]) -> Any:
    tables: dict[bytes, int] = {}
    table_of = [tables.setdefault(state.table.tobytes(), len(tables)) for state in states]
    return msg.States(
        robots=array("i", [state.robot for state in states]),
        cells=array("i", [state.cell for state in states]),
        targets=array("i", [state.target for state in states]),
        priorities=array("i", [state.priority for state in states]),
        table_of=array("i", table_of),
        table_size=len(states[0].table) if states else 0,
        tables=array("i", b"".join(tables)),
    )


def _states_from_ros(states: Any) -> tuple[State, ...]:
    columns = states.robots, states.cells, states.targets, states.priorities
    table_of, size = states.table_of, states.table_size
    count = len(set(table_of))
    if (
        any(len(column) != len(table_of) for column in columns)
        or set(table_of) != set(range(count))
        or size * count != len(states.tables)
    ):
        raise Malformed("its states do not add up")
    flat = _table_from_ros(states.tables)
    tables = [flat[index * size : (index + 1) * size] for index in range(count)]
    return tuple(map(State, *columns, map(tables.__getitem__, table_of)))
