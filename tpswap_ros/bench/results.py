"""The CSV file of a benchmark: a row a run, appended as it ends."""

from __future__ import annotations

import csv
import io
import math
import os
import re
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from tpswap_ros.formats.files import MIB, atomic_write, check_writable, read_bytes
from tpswap_ros.world.errors import InputError

_MAX_BYTES = 256 * MIB
_SECONDS_DIGITS = 4


class Key(NamedTuple):
    map: str
    instance: str
    solver: str
    agents: int
    range: int


class Row(NamedTuple):
    map: str
    instance: str
    solver: str
    agents: int
    range: int
    solved: bool
    makespan: int  # For a run that reached the step limit, that limit.
    flowtime: int
    paper_flowtime: int
    groups: float
    group_size: float
    seconds: float

    @property
    def key(self) -> Key:
        return Key(self.map, self.instance, self.solver, self.agents, self.range)

    def rounded(self) -> Row:
        """As it is read back, so that a resumed benchmark reports the same as an unbroken one."""
        return self._replace(
            groups=round(self.groups, 3),
            group_size=round(self.group_size, 3),
            seconds=round(self.seconds, _SECONDS_DIGITS),
        )


# A spreadsheet runs such text as a formula, unless an apostrophe stands in front of it. Text that
# looks guarded already gets one more, so that reading can always take one off.
_FORMULA = re.compile(r"'*(\s*[-=+@]|[\t\r])")
_HEADER = ",".join(Row._fields)
_WHOLE_ROW = re.compile(rf".*,[01](,[0-9.]+){{5}},[0-9]+\.[0-9]{{{_SECONDS_DIGITS}}}")


def resume(path: str, stale: Callable[[Row], bool]) -> list[Row]:
    """The rows so far. Leaves the file ready for `append`, with no stale or half-written row.

    A file that is not a benchmark's is refused and left as it is.
    """
    check_writable(path)
    if os.path.exists(path) and not os.path.isfile(path):
        raise InputError(f"{path}: results need a regular file, to resume from")
    data = read_bytes(path, _MAX_BYTES) if os.path.exists(path) else b""
    rows = {row.key: row for row in _parse(data, path)} if data else {}
    kept = [row for row in rows.values() if not stale(row)]
    if (tidy := _HEADER.encode() + b"\n" + _lines(kept)) != data:
        atomic_write(path, tidy)
    return kept


def append(path: str, row: Row) -> None:
    try:
        with open(path, "ab") as file:
            file.write(_lines([row]))
    except OSError as error:
        raise InputError(f"{path}: cannot write the file: {error.strerror}") from None


def _lines(rows: Iterable[Row]) -> bytes:
    return "".join(map(_line, rows)).encode(errors="surrogateescape")


def _line(row: Row) -> str:
    names = map(_guarded, (row.map, row.instance, row.solver))
    seconds = f"{row.seconds:.{_SECONDS_DIGITS}f}"
    text = io.StringIO()
    # With its default line end, the writer quotes a name that holds a CR as well as one with an LF.
    costs = row.makespan, row.flowtime, row.paper_flowtime
    numbers = row.agents, row.range, int(row.solved), *costs, row.groups, row.group_size
    csv.writer(text).writerow((*names, *numbers, seconds))
    return text.getvalue().removesuffix("\r\n") + "\n"


def _guarded(text: str) -> str:
    return "'" + text if _FORMULA.match(text) else text


def _unguarded(text: str) -> str:
    return text.removeprefix("'") if _FORMULA.match(text) else text


def _parse(data: bytes, path: str) -> list[Row]:
    # A spreadsheet may have added a byte-order mark and CRLF.
    text = data.decode("utf-8-sig", errors="surrogateescape").replace("\r\n", "\n")
    header, _, body = text.partition("\n")
    if header != _HEADER:
        raise InputError(
            f"{path}:1: this is not a benchmark's file, which begins {_HEADER!r}. "
            "It is unchanged: give another --csv, or if a spreadsheet saved it, "
            "save it as UTF-8 with commas"
        )
    last_line = body.rfind("\n") + 1
    if not _WHOLE_ROW.fullmatch(body, last_line):
        body = body[:last_line]
    reader = csv.reader(io.StringIO(body), strict=True)
    try:
        return [_row(fields) for fields in reader if "".join(fields).strip()]
    except (ValueError, csv.Error) as error:
        raise InputError(
            f"{path}:{reader.line_num + 1}: {error}. Mend or delete the row, or give another --csv"
        ) from None


def _row(fields: list[str]) -> Row:
    if len(fields) != len(Row._fields):
        raise ValueError(f"the row has {len(fields)} columns, not {len(Row._fields)}")
    values: list[Any] = [_unguarded(text) for text in fields[:3]]
    for name, text in zip(Row._fields[3:], fields[3:]):
        kind = float if name in ("groups", "group_size", "seconds") else int
        try:
            value = kind(text)
        except ValueError:
            value = math.nan
        if not 0 <= value <= (1 if name == "solved" else 2**63):
            raise ValueError(f"{name} cannot be {text[:40]!r}")
        values.append(bool(value) if name == "solved" else value)
    return Row(*values)
