"""How a fleet gets from its wishes to the next mission. The same in both modes.

Each robot of the wished roster stands still and votes: it says where it stands, and where it last
heard of the robots that are to be retired. The mission follows from the votes alone.

Invariants:
- Whoever has all votes works out the same mission, and its id is the version of the wishes.
- A robot never casts two different votes for one version. If it might, as after a restart, it
  begins a new round instead.
- A robot that has voted leaves its cell only in a mission that grants all wishes that it knows.
- A mission opens only when every body has been measured where it says. Until then a later one can
  replace it, and nothing has moved.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Collection, Iterable, Mapping, Sequence
from enum import IntEnum
from typing import NamedTuple

from tpswap_ros.protocol.clearance import Place
from tpswap_ros.protocol.operator.wishes import Wishes
from tpswap_ros.world.grid import NO_CELL, Cell, Grid
from tpswap_ros.world.mission import Mission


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

    @property
    def place(self) -> Place:
        return Place(self.step, self.path)


class Vote(NamedTuple):
    step: int
    cell: Cell
    claim: Cell


def majority(mission: Mission) -> int:
    return len(mission.active) // 2 + 1


def meets_every_majority(mission: Mission, robots: Collection[int]) -> bool:
    """A majority of the peers hears of each move first. Must one of these robots be in it?"""
    return sum(robot not in robots for robot in mission.active) < majority(mission)


def is_known(mission: Mission, robot: int, sightings: Mapping[int, Iterable[Sighting]]) -> bool:
    """Whether the sightings, by author, are sure to include where `robot` stands."""
    bases = {a: s.basis for a, theirs in sightings.items() for s in theirs if s.robot == robot}
    witnesses = {author for author, basis in bases.items() if basis == Basis.WITNESS}
    return Basis.CERTAIN in bases.values() or meets_every_majority(mission, witnesses)


def last_places(sightings: Mapping[int, Iterable[Sighting]]) -> dict[int, Place]:
    places: dict[int, Place] = {}
    for sighting in (sighting for theirs in sightings.values() for sighting in theirs):
        known = places.get(sighting.robot)
        if known is None or sighting.place.progress > known.progress:
            places[sighting.robot] = sighting.place
    return places


def next_mission(
    grid: Grid,
    mission: Mission,
    wishes: Wishes,
    first_step: int,
    votes: Mapping[int, Vote],
    leaving: Mapping[int, Place],
) -> Mission:
    """`votes` has the whole of the new roster, and `leaving` the robots that are being retired."""
    count = len(mission.cells)
    cells, since, claims = list(mission.cells), [mission.first_step] * count, [NO_CELL] * count
    lanes = {robot: mission.lane(robot) for robot in mission.retired if robot not in votes}
    for robot, vote in votes.items():
        since[robot] = min(vote.step, first_step)
        cells[robot], claims[robot] = vote.cell, vote.claim
    for robot, place in leaving.items():
        since[robot] = min(place.step, first_step)
        cells[robot], lanes[robot] = place.cell, tuple(dict.fromkeys(place.path))

    # A robot that was retired on its way comes back at the end of that, which takes steps.
    returning = [robot for robot in mission.retired if robot in votes]
    moves = {r: Place(0, mission.lane(r)).step_in(votes[r].cell) for r in returning}
    first_step += max(moves.values(), default=0)
    for robot in returning:
        if moves[robot]:
            since[robot] = first_step

    # Where two claim one cell, the news of one is old. Those who vote have just been measured.
    retired, taken = tuple(sorted(lanes)), set[Cell]()
    for robot in (*sorted(votes), *retired):
        cells[robot] = _nearest_untaken(grid, lanes.get(robot, (cells[robot],)), taken)
        taken.add(cells[robot])
    # Nobody enters a cell before it is clear, so a retired robot never set off for a voter's.
    standing = {cells[robot] for robot in votes}
    ahead = [(cell, r) for r in retired for cell in lanes[r] if cell not in {*standing, cells[r]}]
    wished = wishes if wishes.targets_stamp else mission
    return Mission(
        id=wishes.version,
        number=mission.number + 1,
        first_step=first_step,
        targets=wished.targets,
        cells=tuple(cells),
        since=tuple(since),
        claims=tuple(claims),
        retired=retired,
        lanes=tuple(cell for cell, _ in ahead),
        lane_of=tuple(robot for _, robot in ahead),
        spots=wished.spots,
    )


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
