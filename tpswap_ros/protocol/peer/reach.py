"""How far a peer that is being retired can have got since it was last heard.

One other robot hears of each move first. If that may have been one which does not testify, or if
robots may go on solo, the last sighting is not the end. But a plan follows from its mission alone,
so the rest of that robot's way is known, and so is the step at which it would have had to wait.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from tpswap_ros.protocol.agreement import Basis, Sighting, last_places, sightings_of
from tpswap_ros.protocol.clearance import Place
from tpswap_ros.protocol.config import FleetConfig
from tpswap_ros.solvers.offline import run_mission
from tpswap_ros.world.grid import Cell
from tpswap_ros.world.mission import Mission


def reach_of_leaving(
    config: FleetConfig, mission: Mission, sightings: Mapping[int, Iterable[Sighting]]
) -> dict[int, Place]:
    """`sightings` are by author."""
    places = last_places(sightings)
    rows: list[dict[int, Cell]] = []
    for robot, place in places.items():
        theirs = sightings_of(robot, sightings)
        if any(sighting.basis == Basis.CERTAIN for sighting in theirs.values()):
            continue
        witnesses = {a: s for a, s in theirs.items() if s.basis == Basis.WITNESS}
        all_testify = witnesses.keys() >= set(mission.active) - {robot}
        if all_testify and not config.solo_steps:
            continue
        rows = rows or _plan(config, mission)
        last = _last_step(config, mission, rows, robot, witnesses)
        if all_testify:
            last = min(last, place.last_step + config.solo_steps)
        onward = rows[place.last_step + 1 - mission.first_step : last + 1 - mission.first_step]
        places[robot] = Place(place.step, (*place.path, *(row[robot] for row in onward)))
    return places


def _plan(config: FleetConfig, mission: Mission) -> list[dict[int, Cell]]:
    steps = run_mission(config.mission_solver(mission))
    return [dict(zip(mission.active, step.cells.tolist())) for step in steps]


def _last_step(
    config: FleetConfig,
    mission: Mission,
    rows: list[dict[int, Cell]],
    robot: int,
    witnesses: Mapping[int, Sighting],
) -> int:
    """The first from which it cannot go on without news that a witness has never sent."""
    xy, first = config.scenario.grid.xy, mission.first_step
    ends = {
        author: (sighting.decided, xy(rows[min(sighting.decided - first, len(rows) - 1)][author]))
        for author, sighting in witnesses.items()
        if sighting.decided >= first
    }
    for step, row in enumerate(rows, first):
        x, y = xy(row[robot])
        for decided, (u, v) in ends.values():
            if step > decided and max(abs(u - x), abs(v - y)) <= config.reach + step - decided:
                return step
    return first + len(rows)
