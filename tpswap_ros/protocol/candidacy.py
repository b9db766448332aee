"""A robot that is out of the fleet: where it stands, whether it has left, and coming back in."""

from __future__ import annotations

from typing import NamedTuple

from tpswap_ros.protocol.agreement import Vote
from tpswap_ros.protocol.config import FleetConfig
from tpswap_ros.protocol.driver_link import DriverLink
from tpswap_ros.protocol.floor import cell_under, footprint
from tpswap_ros.protocol.operator.wishes import Standing, Wishes
from tpswap_ros.world.grid import NO_CELL, Cell
from tpswap_ros.world.mission import Manner, Mission


class Stance(NamedTuple):
    """The cells that a body at rest covers, the one under its centre first. Or why not."""

    cells: tuple[Cell, ...] = ()
    fault: str = ""


class Candidacy:
    def __init__(self, config: FleetConfig, name: str, body: DriverLink) -> None:
        self.last_cell = NO_CELL  # Without a body, it comes back where it left.
        self._has_been_away = False  # From the cells that it has last told of.
        self._config, self._name, self._body = config, name, body

    def stance(self, now: float) -> Stance:
        body, grid = self._body, self._config.scenario.grid
        if not self._config.physical:
            placed = self.last_cell != NO_CELL
            return Stance((self.last_cell,)) if placed else Stance(fault="it has no cell")
        if fault := body.fault(now):
            return Stance(fault=fault)
        if not body.has_let_go or body.position is None:
            return Stance(fault="its driver has yet to say where it stands")
        own = cell_under(grid, body.position)
        if own == NO_CELL:
            x, y = body.position
            return Stance(
                fault=f"it stands at ({x:.2f}, {y:.2f}), which is no usable cell: move it"
            )
        return Stance((own, *sorted(self._covered(self._config.geometry.margin / 2) - {own})))

    def vote(self, mission: Mission, now: float) -> Vote | None:
        cells = self.stance(now).cells
        if not cells:
            return None
        # Its own cell is part of the way too, so that the others need not wait while it steers.
        way = (cells[1:] or cells) if self._config.physical else ()
        return Vote(mission.first_step, cells[0], NO_CELL, Manner.ENTERS, way)

    def has_left(self, vote: Vote) -> bool:
        """Whether somebody has moved it off the cells that it has voted for."""
        return not self._covered(0.0) <= vote.cells

    def review(self, mission: Mission, robot: int, wishes: Wishes, now: float) -> Wishes:
        """Have the cells closed that it stands on. Be wished in only while it can vote at once."""
        name, stance = self._name, self.stance(now)
        standing = wishes.entry(name).standing
        if standing == Standing.INVITED and stance.cells:
            return wishes.with_roster([name], Standing.IN)
        if standing == Standing.IN:
            unready = stance.fault and mission.number > 0
            return wishes.with_roster([name], Standing.INVITED) if unready else wishes
        if self._body.position is None or not self._body.has_let_go:
            return wishes
        # With leeway both ways, so that the noise of its pose changes nothing.
        least, most = self._covered(0.0), self._covered(self._config.geometry.margin)
        lane = set(mission.lane(robot))
        entry = wishes.entry(name)
        told = set(entry.stands_on) or {*lane, *entry.vacated}
        has_come_back = self._has_been_away and not told.isdisjoint(entry.vacated)
        self._has_been_away = not stance.cells and (self._has_been_away or told.isdisjoint(most))
        if stance.cells and (has_come_back or not least <= told <= most):
            return wishes.with_stance(name, stance.cells)
        return wishes.with_vacated(name, lane) if lane and lane.isdisjoint(most) else wishes

    def _covered(self, leeway: float) -> set[Cell]:
        position, radius = self._body.position, self._config.geometry.robot_radius + leeway
        return footprint(self._config.scenario.grid, position, radius) if position else set()
