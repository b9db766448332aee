"""The plan as it was walked, put together from the robots' traces."""

from __future__ import annotations

import json
from array import array
from dataclasses import astuple, replace
from pathlib import Path
from typing import Any

import numpy as np

from tpswap_ros.formats.files import atomic_write
from tpswap_ros.protocol.config import FleetConfig
from tpswap_ros.protocol.machine import Machine
from tpswap_ros.protocol.messages import Incoming, Notice, Trace, Visit
from tpswap_ros.world.grid import NO_CELL, Cell
from tpswap_ros.world.mission import Mission
from tpswap_ros.world.plan import Plan
from tpswap_ros.world.spots import Spot

# With this many later steps waiting, the missing one is not coming.
_MOST_WAITING = 4096


class PlanRecorder(Machine):
    """It only listens. Finished rows go to a file, so a long run takes no memory.

    Given the folder of an earlier recorder of the run, it goes on where that one ended.
    """

    def __init__(self, config: FleetConfig, folder: Path) -> None:
        super().__init__(config)
        rows, self._mission_file = folder / "rows", folder / "mission.json"
        rows.touch()
        self._file = rows.open("r+b", buffering=0)
        self._row_bytes = 4 * len(self.names)
        self._visits: dict[tuple[int, int], dict[int, int]] = {}  # By mission and step.
        self._later: dict[int, Mission] = {}  # By number.
        self.step = rows.stat().st_size // self._row_bytes - 1  # The last with every robot's cell.
        if self.step < 0:
            self._append(list(self.mission.cells))
        elif self._mission_file.exists():
            *values, spots = json.loads(self._mission_file.read_text())
            fields: list[Any] = [tuple(v) if isinstance(v, list) else v for v in values]
            self.mission = replace(Mission(*fields), spots=tuple(Spot(*spot) for spot in spots))

    def close(self) -> None:
        self._file.close()

    def plan(self) -> Plan:
        self._file.seek(0)
        rows = np.frombuffer(self._file.read((self.step + 1) * self._row_bytes), dtype=np.int32)
        return Plan(rows.reshape(-1, len(self.names))).trimmed()

    def _on_notice(self, notice: Notice, now: float) -> None:
        # Missions are taken in turn here: the plan needs each, and not just the newest.
        mission = notice.mission
        known = self._later.get(mission.number, self.mission)
        if mission.id > max(known.id, self.mission.id) and self.config.mission_fits(mission):
            self._later[mission.number] = mission

    def _receive(self, message: Incoming, now: float) -> None:
        if isinstance(message, Trace):
            for visit in message.visits():
                self.note(visit)

    def note(self, visit: Visit) -> None:
        key = visit.mission, visit.step
        if key > (self.mission.id, self.step) and (
            key in self._visits or len(self._visits) < _MOST_WAITING
        ):
            self._visits.setdefault(key, {})[visit.robot] = visit.cell

    def _poll(self, now: float) -> None:
        while True:
            number = self.mission.number
            following = self._later.get(number) or self._later.get(number + 1)
            if following and self.step >= following.first_step:
                self._take_up(following)
                continue
            row = self._row(self.step + 1, following)
            if NO_CELL in row:
                return
            self._visits.pop((self.mission.id, self.step + 1), None)
            self._append(row)

    def _row(self, step: int, following: Mission | None) -> list[int]:
        heard = self._visits.get((self.mission.id, step), {})
        row = list(self.mission.cells)
        for robot in self.mission.active:
            row[robot] = heard.get(robot, NO_CELL)
        if following:
            for robot, since in enumerate(following.since):
                if step >= since:
                    row[robot] = following.cells[robot]  # It stood still until the next mission.
                elif robot in self.mission.retired:
                    row[robot] = self._coming_back(robot, following.cells[robot], since - step)
        return row

    def _coming_back(self, robot: int, end: Cell, steps_left: int) -> Cell:
        """A retired robot drives to the `end` of its lane just before it is readmitted."""
        lane = self.mission.lane(robot)
        return lane[max(lane.index(end) - steps_left, 0) if end in lane else 0]

    def _take_up(self, mission: Mission) -> None:
        # A retired robot may have been traced further than the fleet ever heard of it.
        self.step = mission.first_step
        for robot in set(mission.retired) - set(self.mission.retired):
            for step in range(mission.since[robot], self.step + 1):
                self._file.seek(step * self._row_bytes + 4 * robot)
                self._file.write(array("i", [mission.cells[robot]]).tobytes())
        self._file.truncate((self.step + 1) * self._row_bytes)
        atomic_write(self._mission_file, json.dumps(astuple(mission)))
        self.mission = self._later.pop(mission.number)
        self._visits = {k: row for k, row in self._visits.items() if k > (mission.id, self.step)}

    def _append(self, row: list[int]) -> None:
        self.step += 1
        self._file.seek(self.step * self._row_bytes)
        self._file.write(array("i", row).tobytes())
