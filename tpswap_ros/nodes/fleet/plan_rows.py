"""The rows of a plan in a file, so that a long run takes no memory."""

from __future__ import annotations

from array import array
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from tpswap_ros.world.grid import NO_CELL, Cell


class PlanRows:
    """A cell for each of `robots` a row. It goes on with the file that the folder has for those."""

    def __init__(self, folder: Path, robots: int) -> None:
        self._folder, self._robots = folder, robots
        self._path = folder / f"rows of {robots}"
        self._path.touch()
        self._file = self._path.open("r+b", buffering=0)
        self.last_step = self._path.stat().st_size // (4 * robots) - 1

    def close(self) -> None:
        self._file.close()

    def cells(self) -> NDArray[np.int32]:
        self._file.seek(0)
        data = self._file.read((self.last_step + 1) * 4 * self._robots)
        return np.frombuffer(data, dtype=np.int32).reshape(-1, self._robots)

    def append(self, row: Sequence[Cell]) -> None:
        self.last_step += 1
        self._write(self.last_step, 0, row)

    def correct(self, step: int, robot: int, cell: Cell) -> None:
        self._write(step, robot, [cell])

    def end_at(self, step: int) -> None:
        self.last_step = step
        self._file.truncate((step + 1) * 4 * self._robots)

    def widened(self, robots: int) -> PlanRows:
        """In place of this, with newcomers that have been away so far."""
        if robots <= self._robots:
            return self
        columns = (0, 0), (0, robots - self._robots)
        cells = np.pad(self.cells(), columns, constant_values=NO_CELL)
        self.close()
        (self._folder / f"rows of {robots}").write_bytes(cells.tobytes())
        return PlanRows(self._folder, robots)

    def _write(self, step: int, robot: int, cells: Sequence[Cell]) -> None:
        self._file.seek(4 * (step * self._robots + robot))
        self._file.write(array("i", cells).tobytes())
