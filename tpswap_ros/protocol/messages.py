"""What the state machines say to each other.

Each type mirrors the `.msg` file of its name field for field; the fields are explained there.
Any message may be lost, repeated or late, so each is a statement of fact and none is a delta.
"""

from __future__ import annotations

from typing import NamedTuple

from tpswap_ros.protocol.change import Change, Sighting
from tpswap_ros.protocol.control import Control
from tpswap_ros.solvers.base import State, Table
from tpswap_ros.world.grid import Cell
from tpswap_ros.world.mission import Mission

# Senders that are no robot.
SYNCHRONIZER = -1
RANGE_FILTER = -2


class Setup(NamedTuple):
    map: str
    scenario: str
    solver: str
    range: int


class Notice(NamedTuple):
    run: str
    sender: int
    mission: Mission


class RobotState(NamedTuple):
    run: str
    setup: Setup
    mission: int
    step: int
    robot: int
    cell: Cell
    target: int
    priority: int
    table: Table
    decided: bool


class Group(NamedTuple):
    run: str
    mission: int
    step: int
    states: tuple[State, ...]


class Delivery(NamedTuple):
    """A group, addressed to one of its robots."""

    robot: int
    group: Group


class Report(NamedTuple):
    """With the fields that the reports of one `ReportMoves` request share."""

    run: str
    setup: Setup
    robot: int
    name: str
    incarnation: int
    mission: int
    step: int
    previous: Cell
    cell: Cell
    next: Cell
    moving: bool
    resting: bool
    claim: Cell
    control: Control
    change: Change
    settled: bool
    note: str
    warning: str


class Release(NamedTuple):
    run: str
    setup: Setup
    incarnation: int
    serial: int
    mission: int
    step: int
    held: tuple[int, ...]
    control: Control
    change: Change


class Moves(NamedTuple):
    run: str
    mission: int
    step: int
    before: tuple[Cell, ...]
    after: tuple[Cell, ...]


class Positions(NamedTuple):
    run: str
    mission: int
    step: int
    cells: tuple[Cell, ...]
    refusal: str


class Peer(NamedTuple):
    run: str
    setup: Setup
    robot: int
    name: str
    incarnation: int
    serial: int
    relayed: bool
    mission: int
    step: int
    arrived: int
    trail: tuple[Cell, ...]
    states: tuple[State, ...]
    state_steps: tuple[int, ...]
    resting_since: int
    ready: bool
    heard: tuple[int, ...]
    met: tuple[int, ...]
    control: Control
    change: Change
    settled: bool
    sightings: tuple[Sighting, ...]
    waiting_for: tuple[int, ...]
    note: str
    warning: str

    @property
    def cell(self) -> Cell:
        """Where it has physically arrived."""
        return self.trail[self.arrived - self.step - 1]


class Request(NamedTuple):
    run: str
    mission: int
    control: Control
    change: Change


class Visit(NamedTuple):
    """One column of a `Trace`."""

    mission: int
    step: int
    robot: int
    cell: Cell
    claim: Cell
    priority: int


class Trace(NamedTuple):
    run: str
    missions: tuple[int, ...]
    steps: tuple[int, ...]
    robots: tuple[int, ...]
    cells: tuple[Cell, ...]
    claims: tuple[Cell, ...]
    priorities: tuple[int, ...]

    def visits(self) -> list[Visit]:
        return [Visit(*column) for column in zip(*self[1:])]


class Point(NamedTuple):
    x: float
    y: float


class DriveOrder(NamedTuple):
    run: str
    mission: int
    step: int
    origin: Point
    goal: Point
    enabled: bool
    reason: str
    resumed: bool
    running: bool


class Command(NamedTuple):
    """An order, addressed to a robot's driver."""

    robot: int
    order: DriveOrder


class DriveStatus(NamedTuple):
    run: str
    order_mission: int
    order_step: int
    done_mission: int
    done_step: int
    fault: str
    warning: str = ""
    obstacle: tuple[Point, ...] = ()
