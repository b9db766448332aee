"""What the state machines say to each other.

Each type mirrors the `.msg` file of its name field for field; the fields are explained there.
Any message may be lost, repeated or late, so each is a statement of fact and none is a delta.
"""

from __future__ import annotations

from enum import IntEnum
from typing import NamedTuple

from tpswap_ros.protocol.agreement import Sighting, Vote
from tpswap_ros.protocol.clearance import Place
from tpswap_ros.protocol.control import Control
from tpswap_ros.protocol.operator.wishes import Wishes
from tpswap_ros.solvers.base import State, Table
from tpswap_ros.world.grid import Cell
from tpswap_ros.world.mission import Mission
from tpswap_ros.world.spots import Spot

# Senders that are no robot.
OPERATOR = -1  # The synchronizer, or a console.
RANGE_FILTER = -2
NEWCOMER = -3  # A robot that has no row in the mission yet.
NOBODY = -4

NO_ORDER = (-1, -1)
# So begins the fault of a robot that has an emergency stop, until its base is known to obey.
STILL_MOVING = "has not come to rest"


class RobotPhase(IntEnum):
    """Where a robot is in its mission. Each start of its node begins with JOINING."""

    JOINING = 0  # It asks the fleet what it was doing before, if anything.
    LOCATING = 1  # It has its state, and checks that its body agrees.
    WORKING = 2
    LOST = 3  # Its state is gone. It finds its cell, and asks for a new mission from there.
    RETIRED = 4  # It is out of the fleet, for whatever reason.


WITH_STATE = (RobotPhase.LOCATING, RobotPhase.WORKING)


class Setup(NamedTuple):
    map: str
    scenario: str
    solver: str
    range: int
    mode: str
    drive: bool
    lookahead: int
    solo_steps: int
    paused: bool
    body: str
    frame: str
    retire_after: float


class Charter(NamedTuple):
    run: str
    setup: Setup
    source: str
    founded: int
    settled: bool
    names: tuple[str, ...]
    starts: tuple[Cell, ...]
    targets: tuple[Cell, ...]
    spots: tuple[Spot, ...]
    width: int
    floor: tuple[int, ...]
    frame: tuple[float, ...]


class Notice(NamedTuple):
    run: str
    setup: Setup
    sender: int
    mission: Mission
    wishes: Wishes


class Stop(NamedTuple):
    run: str
    robots: tuple[str, ...]
    stops: int
    confirm: bool = True


class Stopped(NamedTuple):
    run: str
    fleet: tuple[str, ...]
    robots: tuple[str, ...]
    mission: int
    retired: tuple[str, ...]
    stops: int
    resets: int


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
    joining: int


class Group(NamedTuple):
    """It travels in a `TeamGroups`."""

    run: str
    mission: int
    step: int
    states: tuple[State, ...]
    answers: int = 0
    trail: tuple[Cell, ...] = ()


class Delivery(NamedTuple):
    """A group, addressed to one of its robots."""

    robot: int
    group: Group


class Point(NamedTuple):
    x: float
    y: float


class Sight(NamedTuple):
    position: Point
    obstacle: tuple[Point, ...] = ()
    covered: tuple[Cell, ...] = ()


class Application(NamedTuple):
    run: str
    setup: Setup
    name: str
    mission: int
    cells: tuple[Cell, ...]
    fault: str


class Report(NamedTuple):
    """With the fields that the reports of one `ReportMoves` request share."""

    run: str
    setup: Setup
    incarnation: int
    met: int
    control: Control
    wishes: Wishes
    robot: int
    name: str
    phase: int
    mission: int
    step: int
    previous: Cell
    path: tuple[Cell, ...]
    released: int
    ready: bool
    resting: bool
    parked: bool
    vote: tuple[Vote, ...]
    sight: tuple[Sight, ...]
    fault: str
    warning: str
    metres: float
    seconds: float

    @property
    def cell(self) -> Cell:
        return self.path[0]

    @property
    def decided(self) -> int:
        return self.step + len(self.path) - 1

    @property
    def place(self) -> Place:
        return Place(self.step, self.path)


class Release(NamedTuple):
    run: str
    setup: Setup
    incarnation: int
    mission: int
    step: int
    cleared: tuple[int, ...]
    control: Control
    wishes: Wishes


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


class Scope(IntEnum):
    """Whom a peer's message is for."""

    ALL = 0
    NEAR = 1  # It says what has been heard only of those that it goes to.
    BEACON = 2  # For all, but it says little more than where the robot is.


class Peer(NamedTuple):
    run: str
    setup: Setup
    robot: int
    name: str
    incarnation: int
    relayed: bool
    scope: int
    phase: int
    mission: int
    step: int
    arrived: int
    trail: tuple[Cell, ...]
    states: tuple[State, ...]
    state_steps: tuple[int, ...]
    resting_since: int
    ready: bool
    parked: bool
    witness: int
    about: tuple[int, ...]
    heard: tuple[int, ...]
    met: tuple[int, ...]
    restarted: tuple[int, ...]
    unheard: tuple[int, ...]
    overdue: tuple[int, ...]
    control: Control
    wishes: Wishes
    vote: tuple[Vote, ...]
    sightings: tuple[Sighting, ...]
    sight: tuple[Sight, ...]
    waiting_for: tuple[int, ...]
    fault: str
    warning: str
    metres: float
    seconds: float

    @property
    def cell(self) -> Cell:
        """Where it has physically arrived."""
        return self.place.cell

    @property
    def place(self) -> Place:
        return Place.ending(self.arrived, self.step, self.trail)

    @property
    def progress(self) -> int:
        """It rises by one with each decision, and with each arrival."""
        return self.step + self.arrived

    def heard_of(self, robot: int) -> int:
        """The progress of that robot's furthest whole message there, or -1."""
        return self.heard[self.about.index(robot)] if robot in self.about else -1

    def has_met(self, robot: int, incarnation: int) -> bool:
        return robot in self.about and self.met[self.about.index(robot)] == incarnation


class Letter(NamedTuple):
    """A peer's message, addressed to some robots. Consoles get it too."""

    robots: tuple[int, ...]
    peer: Peer


class Request(NamedTuple):
    run: str
    setup: Setup
    mission: int
    control: Control
    wishes: Wishes
    joined: tuple[int, ...]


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
        columns = self.missions, self.steps, self.robots, self.cells, self.claims, self.priorities
        return list(map(Visit, *columns))


class DriveOrder(NamedTuple):
    run: str
    setup: Setup
    mission: int
    step: int
    origin: Point
    goal: Point
    via: tuple[Point, ...]
    spot: tuple[Spot, ...]
    enabled: bool
    reason: str
    resumed: bool
    revoked: bool
    running: bool
    entering: bool
    dismissed: bool
    watch: tuple[Cell, ...]
    stops: int
    resets: int


class Command(NamedTuple):
    """An order, addressed to a robot's driver."""

    name: str
    order: DriveOrder


class DriveStatus(NamedTuple):
    run: str
    order_mission: int
    order_step: int
    done_mission: int
    done_step: int
    lane: tuple[Point, ...]
    stops: int = 0
    resets: int = 0
    seeded: bool = False
    fault: str = ""
    warning: str = ""
    obstacle: tuple[Point, ...] = ()
    spot: tuple[Spot, ...] = ()
    metres: float = 0.0
    seconds: float = 0.0
    position: tuple[Point, ...] = ()
    dismissed: bool = False
    held_up: bool = False
    covered: tuple[Cell, ...] = ()
    clear: tuple[Cell, ...] = ()


# What a machine can be given, and what it can hand over to be sent.
Incoming = (
    Notice | Stop | RobotState | Group | Report | Release | Moves | Positions | Peer | Request
) | (Application | Trace | DriveStatus)
Outgoing = (
    Notice | Stopped | RobotState | Delivery | Report | Release | Moves | Positions | Peer | Request
) | (Application | Letter | Visit | Command)
