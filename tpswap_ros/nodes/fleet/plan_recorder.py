"""The plan as it was walked, put together from the robots' traces."""

from __future__ import annotations

import json
from dataclasses import asdict
from pathlib import Path
from typing import Any

from tpswap_ros.formats.files import atomic_write
from tpswap_ros.nodes.fleet.plan_rows import PlanRows
from tpswap_ros.protocol.config import FleetConfig
from tpswap_ros.protocol.machine import Machine
from tpswap_ros.protocol.messages import Incoming, Notice, Trace, Visit
from tpswap_ros.world.grid import NO_CELL, Cell, Grid
from tpswap_ros.world.mission import Approach, Manner, Mission
from tpswap_ros.world.plan import Plan
from tpswap_ros.world.spots import Spot

# With this many later steps waiting, the missing one is not coming.
_MOST_WAITING = 4096


class PlanRecorder(Machine):
    """It only listens.

    Given the folder of an earlier recorder of the run, it goes on where that one ended.
    """

    def __init__(self, config: FleetConfig, folder: Path) -> None:
        super().__init__(config)
        self._mission_file = folder / "mission.json"
        if self._mission_file.exists():
            self.mission = _mission_from_json(self._mission_file.read_text())
        self._rows = PlanRows(folder, len(self.names))
        self._visits: dict[tuple[int, int], dict[int, int]] = {}  # By mission and step.
        self._later: dict[int, Mission] = {}  # By number.
        if self.step <= 0 and self.mission.number == 0:
            self._rows.end_at(-1)  # That row may be of another scenario than the fleet's.
            self._rows.append(self.mission.cells)

    @property
    def step(self) -> int:
        """The last with every robot's cell."""
        return self._rows.last_step

    def close(self) -> None:
        self._rows.close()

    def plan(self) -> Plan:
        return Plan(self._rows.cells()).trimmed()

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
            if row is None:
                return
            self._visits.pop((self.mission.id, self.step + 1), None)
            self._rows.append(row)

    def _row(self, step: int, following: Mission | None) -> list[Cell] | None:
        if not (following or self.mission.active):
            return None  # No robot has a start, and so none has a step in this mission.
        heard = self._visits.get((self.mission.id, step), {})
        row = list(self.mission.cells)
        for robot in self.mission.active:
            if following and step >= following.since[robot]:
                row[robot] = self._bridge(following, robot)[0]
            elif robot in heard:
                row[robot] = heard[robot]
            else:
                return None
        return row

    def _bridge(self, following: Mission, robot: int) -> list[Cell]:
        """A robot's cells from its last step in this mission to its first of the next."""
        mission, end, approach = self.mission, following.cells[robot], following.approach(robot)
        before = mission.cells[robot] if robot < len(mission.cells) else NO_CELL
        if robot in mission.active:
            if following.since[robot] > mission.first_step:
                before = approach.way[0] if approach.manner == Manner.GOES_ON else end
            return _straight(self.config.scenario.grid, before, end) or [before, end]
        if before == NO_CELL:
            has_no_start = mission.number == 0 and robot < len(mission.cells)
            return [end] if has_no_start else [NO_CELL, end]
        cells = _straight(self.config.scenario.grid, before, end)
        walked = cells and set(cells) <= set(mission.lane(robot))
        return cells if walked else [before, NO_CELL, end]

    def _take_up(self, following: Mission) -> None:
        """Robots may have been traced further than the fleet ever heard of them."""
        last = following.first_step
        self._rows.end_at(last)
        self._rows = self._rows.widened(len(following.names))
        for robot, since in enumerate(following.since):
            cells = self._bridge(following, robot)
            stood_all_along = robot not in self.mission.active and self.mission.number > 0
            first = max(since, last - len(cells) + 1) if stood_all_along else since
            for step in range(first, last + 1):
                self._rows.correct(step, robot, cells[max(len(cells) - 1 - (last - step), 0)])
        atomic_write(self._mission_file, json.dumps(asdict(following)))
        self.mission = self._later.pop(following.number)
        self._visits = {k: row for k, row in self._visits.items() if k > (following.id, last)}


def _straight(grid: Grid, here: Cell, there: Cell) -> list[Cell]:
    """The cells of a straight drive, ends included. Empty if there is no such drive."""
    if NO_CELL in (here, there):
        return []
    (x, y), (u, v) = grid.xy(here), grid.xy(there)
    moves = abs(u - x) + abs(v - y)
    if not moves:
        return [here]
    return [] if x != u and y != v else [*range(here, there, (there - here) // moves), there]


def _mission_from_json(text: str) -> Mission:
    fields: dict[str, Any] = json.loads(text)
    fields["spots"] = [Spot(*spot) for spot in fields["spots"]]
    fields["approaches"] = [Approach(r, how, tuple(way)) for r, how, way in fields["approaches"]]
    fields |= {key: tuple(value) for key, value in fields.items() if isinstance(value, list)}
    return Mission(**fields)
