"""How a fleet gets from its wishes to the next mission. The same in both modes.

Each robot of the wished roster votes: it says where it will stand, and where it last heard of the
robots that are to be retired. The mission follows from the votes alone. A robot need not stop to
vote: it names the end of its released lane, and holds all of that lane into the next mission.

Invariants:
- Whoever has all votes works out the same mission, and its id is the version of the wishes.
- A robot never casts two different votes for one version. If it might, as after a restart, it
  begins a new round instead.
- A robot that has voted stays on the cells of its vote, and gives none of them up. It leaves them
  only in a mission that grants all wishes that it knows.
- A mission opens only when every robot has been heard in it, with its body where the mission says.
  Until then a later one can replace it.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Collection, Iterable, Mapping, Sequence
from enum import IntEnum
from typing import NamedTuple

from tpswap_ros.protocol.clearance import RELEASED_MOVES, Place
from tpswap_ros.protocol.operator.edits import Layer
from tpswap_ros.protocol.operator.wishes import Standing, Wishes
from tpswap_ros.world.grid import NO_CELL, Cell, Grid
from tpswap_ros.world.mission import Approach, Manner, Mission


class Basis(IntEnum):
    """How far a sighting can be trusted."""

    GUESS = 0  # Its author was restarted, and may have forgotten a later one.
    WITNESS = 1  # It has every move of that robot which its author has confirmed.
    CERTAIN = 2


class Sighting(NamedTuple):
    robot: int
    basis: int
    step: int
    path: tuple[Cell, ...]
    decided: int = -1

    @property
    def place(self) -> Place:
        return Place(self.step, self.path)


class Vote(NamedTuple):
    """At `step` the robot is in its `origin`. It will begin the next mission in `cell`."""

    step: int
    cell: Cell
    claim: Cell = NO_CELL
    manner: int = Manner.STANDS
    way: tuple[Cell, ...] = ()  # As in `Approach`.

    @property
    def origin(self) -> Cell:
        return self.way[0] if self.manner == Manner.GOES_ON else self.cell

    @property
    def cells(self) -> set[Cell]:
        return {*self.way, self.cell}


def first_place(mission: Mission, robot: int) -> Place:
    """A robot's approach takes the steps just before the mission's first."""
    way = mission.approach(robot).way
    return Place(mission.first_step - len(way), (*way, mission.cells[robot]))


def within_reach(mission: Mission, place: Place) -> Place:
    """All that a body can have got to from `place`: its lane, or the rest of its approach."""
    return place.until(max(place.lane().last_step, mission.first_step))


def majority(mission: Mission) -> int:
    return len(mission.active) // 2 + 1


def meets_every_majority(mission: Mission, robots: Collection[int]) -> bool:
    """Whether these are at least half of the fleet, so that no majority can act without them."""
    return sum(robot not in robots for robot in mission.active) < majority(mission)


def sightings_of(robot: int, sightings: Mapping[int, Iterable[Sighting]]) -> dict[int, Sighting]:
    """Those of one robot. Both are by author."""
    return {
        author: sighting
        for author, theirs in sightings.items()
        for sighting in theirs
        if sighting.robot == robot
    }


def is_known(mission: Mission, robot: int, sightings: Mapping[int, Iterable[Sighting]]) -> bool:
    """Whether the sightings, by author, are sure to be of the mission that `robot` was in."""
    bases = {author: seen.basis for author, seen in sightings_of(robot, sightings).items()}
    witnesses = {author for author, basis in bases.items() if basis == Basis.WITNESS}
    return Basis.CERTAIN in bases.values() or meets_every_majority(mission, witnesses)


def last_places(sightings: Mapping[int, Iterable[Sighting]]) -> dict[int, Place]:
    places: dict[int, Place] = {}
    for sighting in (sighting for theirs in sightings.values() for sighting in theirs):
        known = places.get(sighting.robot)
        if known is None or sighting.place.progress > known.progress:
            places[sighting.robot] = sighting.place
    return places


def misplaced(
    grid: Grid,
    mission: Mission,
    wishes: Wishes,
    votes: Mapping[int, Vote],
    leaving: Mapping[int, Place],
) -> dict[int, str]:
    """The robots that cannot enter the fleet where they stand, and why."""
    held = {robot: vote.cells for robot, vote in votes.items()}
    held |= {robot: set(lane) for robot, lane in _lanes(mission, wishes, votes, leaving).items()}
    faults = {}
    for robot in (robot for robot in mission.retired if robot in votes):
        others = {mission.names[r]: cells for r, cells in held.items() if r != robot}
        vote = votes[robot]
        if fault := placing_fault(grid, wishes, (vote.cell, *vote.way), others):
            faults[robot] = fault
    return faults


def placing_fault(
    grid: Grid, wishes: Wishes, cells: Sequence[Cell], others: Mapping[str, Collection[Cell]]
) -> str:
    """Why a robot cannot enter on these cells, the first being under its centre. Or nothing."""
    here = grid.label(cells[0])
    if cells[0] in wishes.cells(Layer.BLOCKED):
        return f"it stands on {here}, which is blocked: move it, or unblock that cell"
    if cells[0] in wishes.cells(Layer.WALLS):
        return f"it stands on {here}, where the map has an obstacle: move it"
    for name, theirs in others.items():
        if not set(cells).isdisjoint(theirs):
            return f"on {here} it is too near to {name}: move it, or wait until that has gone by"
    return ""


def next_mission(
    grid: Grid,
    mission: Mission,
    wishes: Wishes,
    last_step: int,
    votes: Mapping[int, Vote],
    leaving: Mapping[int, Place],
) -> Mission:
    """`votes` has the whole of the new roster, and `leaving` the robots that are being retired.

    No robot has taken a step of `mission` beyond `last_step`.
    """
    names = (*mission.names, *(e.name for e in wishes.roster if e.name not in mission.names))
    robots = range(len(names))
    lanes = _lanes(mission, wishes, votes, leaving)
    cells = _first_cells(grid, votes, lanes)
    steps = {robot: place.step for robot, place in leaving.items()}
    steps |= {robot: vote.step for robot, vote in votes.items()}

    # Nobody enters a cell before it is clear, so a retired robot never set off for a voter's.
    standing = {cells[robot] for robot in votes}
    others = [
        (cell, robot)
        for robot, lane in lanes.items()
        for cell in lane
        if cell not in standing and cell != cells[robot]
    ]
    # A cell that a robot stands on is closed by a later mission, once it has left.
    blocked = {*wishes.cells(Layer.BLOCKED), *wishes.cells(Layer.WALLS)} - standing
    obstructed = set(wishes.cells(Layer.OBSTRUCTED)) - standing
    retired = tuple(robot for robot in robots if robot not in votes)
    return Mission(
        id=wishes.version,
        number=mission.number + 1,
        first_step=last_step + _steps_between(mission, votes, cells),
        targets=wishes.cells(Layer.TARGETS),
        names=names,
        cells=tuple(cells.get(robot, NO_CELL) for robot in robots),
        since=tuple(min(max(steps.get(r, 0), mission.first_step), last_step) for r in robots),
        claims=tuple(votes[robot].claim if robot in votes else NO_CELL for robot in robots),
        approaches=tuple(Approach(r, v.manner, v.way) for r, v in sorted(votes.items()) if v.way),
        retired=retired,
        removed=tuple(
            r for r in retired if _is_removed(mission, r, wishes.entry(names[r]).standing)
        ),
        lanes=tuple(cell for cell, _ in others),
        lane_of=tuple(robot for _, robot in others),
        blocked=tuple(sorted(blocked)),
        obstructed=tuple(sorted(obstructed)),
        spots=wishes.layer(Layer.TARGETS).spots,
    )


def _lanes(
    mission: Mission, wishes: Wishes, votes: Mapping[int, Vote], leaving: Mapping[int, Place]
) -> dict[int, list[Cell]]:
    """The cells that each robot may be in which is to be out of the fleet."""
    paths = {robot: mission.lane(robot) for robot in mission.retired if robot not in votes}
    for robot, place in leaving.items():
        on_its_approach = place.step < mission.first_step
        paths[robot] = (mission.cells[robot], *place.path) if on_its_approach else place.path
    lanes = {}
    for robot, path in sorted(paths.items()):
        entry = wishes.entry(mission.names[robot])
        cells = entry.stands_on if entry.stands_on and robot in mission.retired else path
        lanes[robot] = [cell for cell in dict.fromkeys(cells) if cell not in entry.vacated]
    return lanes


def _first_cells(
    grid: Grid, votes: Mapping[int, Vote], lanes: Mapping[int, Sequence[Cell]]
) -> dict[int, Cell]:
    """Where two claim one cell, the news of one is old. Those who vote have just been measured."""
    cells: dict[int, Cell] = {}
    taken: set[Cell] = set()
    for robot in sorted(votes):
        cells[robot] = _nearest_untaken(grid, [votes[robot].cell], taken)
        taken.add(cells[robot])
    taken.update(cell for vote in votes.values() for cell in vote.way)
    for robot, lane in lanes.items():
        cells[robot] = _nearest_untaken(grid, lane, taken) if lane else NO_CELL
        taken.add(cells[robot])
    return cells


def _steps_between(mission: Mission, votes: Mapping[int, Vote], cells: Mapping[int, Cell]) -> int:
    """The steps that the plan needs to get every robot to its first cell."""
    displaced = any(cells[robot] != mission.cells[robot] for robot in mission.retired)
    longest_way = max((len(vote.way) for vote in votes.values()), default=0)
    return max(longest_way, RELEASED_MOVES) if displaced else longest_way


def _is_removed(mission: Mission, robot: int, standing: int) -> bool:
    if standing in (Standing.REMOVED, Standing.RETIRED):
        return standing == Standing.REMOVED
    return robot in mission.removed or robot not in mission.retired


def _nearest_untaken(grid: Grid, lane: Sequence[Cell], taken: Collection[Cell]) -> Cell:
    """The first such cell of `lane`, or else the nearest to it."""
    queue, seen = deque(lane), set(lane)
    while queue:
        cell = queue.popleft()
        if cell not in taken:
            return cell
        queue.extend(other for other in grid.neighbours(cell) if other not in seen)
        seen.update(queue)
    return lane[0]
