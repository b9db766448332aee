"""Targets in a CSV file: a row of x, y and perhaps yaw for each, under an optional header."""

from __future__ import annotations

import logging
import math
import os
import re
from dataclasses import dataclass, replace
from typing import NamedTuple

from tpswap_ros.formats.files import FilePath
from tpswap_ros.formats.scenario_file import ScenarioFile
from tpswap_ros.formats.spreadsheet import Row, number, read_rows
from tpswap_ros.formats.words import located, quoted
from tpswap_ros.world.errors import InputError
from tpswap_ros.world.limits import MAX_COORDINATE, check_yaw
from tpswap_ros.world.scenario import MAX_ROBOTS

_WORD = re.compile(r"[^\W\d_]+|[\N{DEGREE SIGN}\N{REPLACEMENT CHARACTER}]")
_FILLERS = ("target", "goal", "pose", "pos", "position", "map", "coordinate", "coord", "in")
_YAW_NAMES = ("yaw", "heading", "theta", "\N{GREEK SMALL LETTER THETA}", "angle", "orientation")
_IS_METRES = dict.fromkeys(("m", "metre", "metres", "meter", "meters"), True)
_IS_METRES |= dict.fromkeys(("cell", "cells"), False)
_IS_DEGREES = dict.fromkeys(("deg", "degree", "degrees", "\N{DEGREE SIGN}"), True)
_IS_DEGREES |= dict.fromkeys(("rad", "radian", "radians"), False)
_PERHAPS_THOUSANDS = re.compile(r"[1-9][0-9]?[.,]000")
_TOTAL = re.compile(
    r"((grand |sub)?totals?|sum|summe|gesamt|average|mean|合計|合计):?", re.IGNORECASE
)
_HEADER_ADVICE = "name the columns x, y and perhaps yaw in a first row"

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Targets:
    """Each point is (x, y) or (x, y, yaw), with yaw in radians. A source is its "file:line"."""

    path: str
    points: list[tuple[float, ...]]
    sources: list[str]
    in_metres: bool

    def put_into(self, file: ScenarioFile) -> ScenarioFile:
        """The scenario with these targets in place of its own."""
        return replace(
            file,
            targets=[(point[0], point[1]) for point in self.points],
            target_yaws={i: point[2] for i, point in enumerate(self.points) if len(point) == 3},
            target_sources=self.sources,
            target_counts=[],
            targets_path=self.path,
            targets_in_metres=self.in_metres,
        )


class _Columns(NamedTuple):
    x: int
    y: int
    yaw: int | None
    width: int  # The number of columns.
    in_metres: bool | None = None
    in_degrees: bool = False


def read_targets(path: FilePath, in_metres: bool | None = False) -> Targets:
    """`in_metres` holds unless the header has a unit. With None, fractions mean metres.

    The x and y of a cell are ints.
    """
    path = os.fspath(path)
    columns, rows = _table(read_rows(path, _is_header, _is_data), path)
    if len(rows) > MAX_ROBOTS:
        raise InputError(f"{path}: {len(rows)} targets are above the limit of {MAX_ROBOTS}")
    points = [_point(row, columns) for row in rows]
    if columns.in_metres is not None:
        in_metres = columns.in_metres
    elif in_metres is None:
        in_metres = any(value % 1 for point in points for value in point[:2])
        if in_metres:
            _log.warning(
                "%s: the targets have fractions, so they are taken as metres: "
                "a header of x_m,y_m would say so",
                path,
            )
    if not in_metres:
        points = [_cell(point, row, columns) for point, row in zip(points, rows)]
    return Targets(path, points, [row.where for row in rows], in_metres)


def _table(rows: list[Row], path: str) -> tuple[_Columns, list[Row]]:
    """The layout, and the rows of targets. What stands above a header is a title."""
    header = next((index for index, row in enumerate(rows) if _is_header(row)), None)
    above, below = ([], rows) if header is None else (rows[:header], rows[header + 1 :])
    for row in above:
        if _is_data(row) and all(number(field) is not None for field in row.fields if field):
            raise InputError(f"{row.where}: a target stands above the header")
    below = [row for row in below if not _is_comment(row)]
    if not below:
        raise InputError(f"{path}: the file holds no targets")
    for row in below:
        if label := next(filter(_TOTAL.fullmatch, row.fields), None):
            raise InputError(
                f"{row.where}: the row {quoted(label)} looks like a total: delete it, "
                "or give the target another name"
            )
    if header is None:
        return _unnamed_columns(below), below
    names = rows[header]
    if names.spaced and len(names.fields) > max(len(row.fields) for row in below):
        raise InputError(
            f"{names.where}: the header has more words than the rows have columns: "
            "separate the columns with commas"
        )
    return _named_columns(names), below


def _is_comment(row: Row) -> bool:
    """`#3` may be a target's label, and `#REF!` is a spreadsheet's error."""
    first = row.fields[0]
    return first == "#" or first.startswith(("# ", "##"))


def _is_data(row: Row) -> bool:
    return not _is_comment(row) and sum(number(field) is not None for field in row.fields) >= 2


def _is_header(row: Row) -> bool:
    names = {_heading(field)[0] for field in row.fields}
    return ({"x", "y"} <= names or {"column", "row"} <= names) and not _is_data(row)


def _heading(text: str) -> tuple[str, str]:
    """A column's name and unit: "Target X (m)" gives "x" and "m"."""
    words = [word for word in _WORD.findall(text.lower()) if word not in _FILLERS]
    if words[:1] == ["cell"]:
        words.append(words.pop(0))
    name, *unit = words or [""]
    if name in _YAW_NAMES:
        name = "yaw"
    return "column" if name == "col" else name, " ".join(unit)


def _named_columns(header: Row) -> _Columns:
    names, units = zip(*map(_heading, header.fields))

    def find(name: str, known: dict[str, bool], choices: str) -> tuple[int, bool | None]:
        if names.count(name) > 1:
            raise InputError(f"{header.where}: the header has more than one column for {name}")
        column = names.index(name)
        if units[column] and units[column] not in known:
            raise InputError(
                f"{header.where}: the column {quoted(header.fields[column])} has an unknown unit: "
                f"use {choices}"
            )
        return column, known.get(units[column])

    by_axis = "x" in names and "y" in names
    x, x_unit = find("x" if by_axis else "column", _IS_METRES, "m or cells")
    y, y_unit = find("y" if by_axis else "row", _IS_METRES, "m or cells")
    stated = {x_unit, y_unit, None if by_axis else False} - {None}
    if len(stated) > 1:
        raise InputError(f"{header.where}: the header mixes metres and cells")
    yaw, in_degrees = find("yaw", _IS_DEGREES, "rad or deg") if "yaw" in names else (None, None)
    return _Columns(x, y, yaw, len(names), next(iter(stated), None), bool(in_degrees))


def _unnamed_columns(rows: list[Row]) -> _Columns:
    """x, y and yaw stand side by side, after any columns that hold no number at all."""
    first = rows[0]
    if all(number(field) is None for field in first.fields):
        raise InputError(
            f"{first.where}: expected a target or a header, not {quoted(', '.join(first.fields))}: "
            f"{_HEADER_ADVICE}"
        )
    x = min(i for row in rows for i, field in enumerate(row.fields) if number(field) is not None)
    firsts = [number(row.field(x)) for row in rows if row.field(x + 2)]
    if len(rows) > 2 and firsts in (list(range(len(rows))), list(range(1, len(rows) + 1))):
        _log.warning(
            "%s: the columns are taken as x, y and yaw, though the first counts the rows: %s",
            first.where,
            _HEADER_ADVICE,
        )
    return _Columns(x, x + 1, x + 2, width=x + 3)


def _point(row: Row, columns: _Columns) -> tuple[float, ...]:
    if len(row.fields) > columns.width:
        raise InputError(
            f"{row.where}: the row has {len(row.fields)} columns, not {columns.width}: "
            "name all columns in a first row, and put quotes round a decimal comma"
        )
    x, y = _number(row, columns.x, "x"), _number(row, columns.y, "y")
    if max(abs(x), abs(y)) > MAX_COORDINATE:
        raise InputError(f"{row.where}: the target at [{x:g}, {y:g}] is outside any map")
    if columns.yaw is None or not row.field(columns.yaw):
        return x, y
    yaw = _number(row, columns.yaw, "yaw")
    if columns.in_degrees:
        return x, y, math.radians(math.remainder(yaw, 360))
    with located(row.where):
        check_yaw(yaw)
    return x, y, yaw


def _number(row: Row, column: int, what: str) -> float:
    text = row.field(column)
    if (value := number(text)) is None:
        found = quoted(text) if text else "empty"
        raise InputError(f"{row.where}: {what} (column {column + 1}) must be a number, not {found}")
    return value


def _cell(point: tuple[float, ...], row: Row, columns: _Columns) -> tuple[float, ...]:
    x, y, *yaw = point
    if x % 1 or y % 1:
        raise InputError(
            f"{row.where}: the target at [{x:g}, {y:g}] is no cell: "
            "use whole numbers, or for metres a header of x_m,y_m"
        )
    for text in row.field(columns.x), row.field(columns.y):
        if _PERHAPS_THOUSANDS.fullmatch(text):
            raise InputError(
                f"{row.where}: {quoted(text)} may be {text[:-4]} or {text[:-4]}000: "
                "write a cell with digits only"
            )
    return int(x), int(y), *yaw
