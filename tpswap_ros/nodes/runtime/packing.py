"""States between a team and the range filter, with each TP table sent as seldom as can be.

A table grows with the fleet, but changes only when its robot meets another, and a group then has
one for all. So a state names its table by a digest, and the table goes along only if it has not
crossed this link lately. Whoever lacks a table takes the state for lost, and repeats enclose all.
"""

from __future__ import annotations

import hashlib
from array import array
from collections import deque
from collections.abc import Iterable
from typing import Any

import numpy as np

from tpswap_msgs import msg
from tpswap_ros.nodes.runtime.convert import Malformed
from tpswap_ros.solvers.base import State, Table

# One lost fragment loses a whole message, so a message is closed at about one UDP datagram.
_FULL = 48_000  # Bytes.
_STATE_BYTES = 24
_LARGEST_TABLE = 2**24


class Shelf:
    """The tables that have crossed one link in its last two steps. Each end keeps one."""

    def __init__(self) -> None:
        self._steps: deque[tuple[int, int]] = deque(maxlen=2)
        self._newer: dict[int, Table] = {}  # By digest.
        self._older: dict[int, Table] = {}
        self._digests: dict[int, int] = {}  # By the `id` of a table that is kept here.

    def turn_to(self, mission: int, step: int) -> None:
        """Call it for each message, in either direction."""
        if (mission, step) not in self._steps:
            self._steps.append((mission, step))
            self._older, self._newer = self._newer, {}
            self._digests = {id(table): digest for digest, table in self._older.items()}

    def digest(self, table: Table) -> int:
        if (known := self._digests.get(id(table))) is not None:
            return known
        hashed = hashlib.blake2b(table.tobytes(), digest_size=8)
        return int.from_bytes(hashed.digest(), "little", signed=True)

    def get(self, digest: int) -> Table | None:
        """It stays for two more steps."""
        table = self._newer.get(digest)
        if table is None and (table := self._older.get(digest)) is not None:
            self._newer[digest] = table
        return table

    def put(self, digest: int, table: Table) -> None:
        if self.get(digest) is None:
            self._newer[digest] = table
            self._digests[id(table)] = digest


class Parcel:
    """One `PackedStates` in the making. A `repeat` relies on nothing that was sent before."""

    def __init__(self, shelf: Shelf, repeat: bool) -> None:
        self._shelf, self._repeat = shelf, repeat
        self._states: list[State] = []
        self._digests: list[int] = []
        self._seen: dict[int, int] = {}  # The digests of the states' tables, by `id`.
        self._enclosed: dict[int, bytes] = {}  # By digest.
        self._bytes = 0

    @property
    def full(self) -> bool:
        return self._bytes + _STATE_BYTES * len(self._states) >= _FULL

    def add(self, states: Iterable[State]) -> None:
        for state in states:
            digest = self._seen.get(id(state.table))
            if digest is None:
                digest = self._seen[id(state.table)] = self._add_table(state.table)
            self._states.append(state)
            self._digests.append(digest)

    def _add_table(self, table: Table) -> int:
        digest = self._shelf.digest(table)
        if digest not in self._enclosed and (self._repeat or self._shelf.get(digest) is None):
            self._shelf.put(digest, table)
            self._enclosed[digest] = words = _words(table)
            self._bytes += len(words)
        return digest

    def to_ros(self) -> Any:
        states = self._states
        return msg.PackedStates(
            robots=array("i", [state.robot for state in states]),
            cells=array("i", [state.cell for state in states]),
            targets=array("i", [state.target for state in states]),
            priorities=array("i", [state.priority for state in states]),
            digests=array("q", self._digests),
            table_size=len(states[0].table) if states else 0,
            enclosed=array("q", self._enclosed),
            lengths=array("i", [len(words) // 4 for words in self._enclosed.values()]),
            words=array("i", b"".join(self._enclosed.values())),
        )


def unpack(packed: Any, shelf: Shelf) -> list[State | None]:
    """None stands for a state whose table is neither enclosed nor on the shelf."""
    columns = packed.robots, packed.cells, packed.targets, packed.priorities
    if (
        any(len(column) != len(packed.digests) for column in columns)
        or len(packed.enclosed) != len(packed.lengths)
        or not adds_up(packed.lengths, len(packed.words))
        or not 0 <= packed.table_size <= _LARGEST_TABLE
    ):
        raise Malformed("its states do not add up")
    words, end = np.frombuffer(packed.words, dtype=np.int32), 0
    for digest, length in zip(packed.enclosed, packed.lengths):
        end += length
        if shelf.get(digest) is None:
            shelf.put(digest, _table(words[end - length : end], packed.table_size))
    return [
        None if table is None else State(robot, cell, target, priority, table)
        for robot, cell, target, priority, table in zip(*columns, map(shelf.get, packed.digests))
    ]


def adds_up(sizes: array[int], total: int) -> bool:
    return sum(sizes) == total and min(sizes, default=0) >= 0


def _words(table: Table) -> bytes:
    """Early in a mission every robot has a table of its own, with few entries that are not 0."""
    if 2 * np.count_nonzero(table) >= len(table):
        return table.tobytes()
    indices = table.nonzero()[0]
    return indices.astype(np.int32).tobytes() + table[indices].tobytes()


def _table(words: Table, size: int) -> Table:
    if len(words) == size:
        return words.copy()  # A view would keep the whole message.
    table, count = np.zeros(size, dtype=np.int32), len(words) // 2
    try:
        table[words[:count]] = words[count:]
    except (IndexError, ValueError):
        raise Malformed("a TP table does not add up") from None
    return table
