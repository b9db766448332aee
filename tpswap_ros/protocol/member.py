"""What robots and operators have in common: the emergency stop, the wishes, and granting them.

Each repeats the control and the wishes that are still to be granted, so these outlive any one
node.
"""

from __future__ import annotations

import math
from abc import abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from tpswap_ros.protocol import agreement
from tpswap_ros.protocol.agreement import Sighting, Vote
from tpswap_ros.protocol.clearance import Place
from tpswap_ros.protocol.config import FleetConfig
from tpswap_ros.protocol.control import Control
from tpswap_ros.protocol.floor import obstructed_cells
from tpswap_ros.protocol.liveness import Liveness, Voice
from tpswap_ros.protocol.machine import Machine
from tpswap_ros.protocol.messages import OPERATOR, Incoming, Peer, Release, Report, Stop, Stopped
from tpswap_ros.protocol.operator.edits import Action, Edit, Layer
from tpswap_ros.protocol.operator.wishes import NO_WISHES, Standing, Wishes
from tpswap_ros.world.grid import Cell
from tpswap_ros.world.mission import Mission

UNKNOWN_PLACE = (
    "nodes were restarted since it was last heard, so its cell is unknown: start its node once more"
)


def addresses(stop: Stop, run: str, names: Sequence[str]) -> bool:
    """Two files that name no run have the same one, so a stop may name its robots as well."""
    return stop.run == run and (not stop.robots or not set(stop.robots).isdisjoint(names))


def confirmation(
    config: FleetConfig, control: Control, robots: tuple[str, ...], mission: Mission | None
) -> Stopped:
    """The answer to a stop, for these robots. A driver knows of no mission."""
    names = mission.names if mission else config.scenario.names
    return Stopped(
        run=config.run,
        fleet=names,
        robots=robots,
        mission=mission.id if mission else -1,
        retired=tuple(names[robot] for robot in mission.retired) if mission else (),
        stops=control.stops,
        resets=control.resets,
    )


class Rumour(NamedTuple):
    """A mission that a node which is no member has spoken of."""

    mission: int = 0
    heard_at: float = -math.inf


class Member(Machine):
    def __init__(self, config: FleetConfig, incarnation: int) -> None:
        super().__init__(config)
        self.incarnation = incarnation
        self.control = Control()
        # Robots that have no start must say where they stand before anything else.
        self.wishes = self.granted.new_round() if self.mission.retired else self.granted
        self.liveness = Liveness(max(config.silence, 5 * self._longest_gap()))
        self._deaf_at = self._judged_at = -math.inf
        self._rumour = Rumour()
        self._new_map: Edit | None = None

    @property
    def pending(self) -> bool:
        """Whether a new mission is wished for."""
        return self.wishes.version > self.mission.id

    @property
    def open_wishes(self) -> Wishes:
        """What it repeats. Wishes that have been granted travel with their mission."""
        return self.wishes if self.pending else NO_WISHES

    @property
    def frozen(self) -> bool:
        """Whether robots vote for it from where they are, and do not first catch up."""
        if self.config.lookahead or not self.pending:
            return self.pending  # Catching up could take minutes.
        # Robots cannot catch up past one that is dead or held up, or out of the roster.
        return self.wishes.beside_targets != self.granted.beside_targets

    def roster(self) -> list[int]:
        """The robots of the wished mission. Each must agree to it."""
        out = self.wishes.out
        return [robot for robot, name in enumerate(self.names) if name not in out]

    def leaving(self) -> list[int]:
        return [robot for robot in self.mission.active if self.names[robot] in self.wishes.out]

    def invited(self) -> list[str]:
        return [entry.name for entry in self.wishes.roster if entry.standing == Standing.INVITED]

    def follow_map(self, closed: Sequence[Cell], misfit: str = "") -> None:
        """A new map has obstacles on these cells, or else cannot be followed for that reason."""
        self._new_map = Edit(Layer.WALLS, 0, Action.REPLACE, tuple(closed), misfit=misfit)

    def receive(self, message: Incoming, now: float) -> None:
        if not isinstance(message, Stop):
            super().receive(message, now)
        elif addresses(message, self.config.run, self.names):
            self.control = self.control.merge(Control(stops=message.stops))
            if message.confirm:
                robots = self._vouches_for(now)
                self._outbox.append(confirmation(self.config, self.control, robots, self.mission))

    def _longest_gap(self) -> float:
        """Seconds between two messages of a robot that is well, as they come to this node."""
        return self.config.resend

    def _hears_the_fleet(self, now: float) -> bool:
        """Well enough to tell that a silence is the other's fault."""
        return self._in_contact(now)

    @abstractmethod
    def _vouches_for(self, now: float) -> tuple[str, ...]:
        """The robots that are known here to obey the emergency stop."""

    @abstractmethod
    def _in_contact(self, now: float) -> bool:
        """Whether this node hears enough of the fleet to act."""

    def _admit(self, message: Report | Peer | Release, now: float) -> bool:
        """Whether to listen to a message. If so, its control and its wishes have been taken up."""
        who, name = OPERATOR, "the synchronizer"
        if not isinstance(message, Release):
            who, name = message.robot, message.name
            if not self.mission.knows([who]) or self.names[who] != name:
                self._on_stranger(message, now)
                return False
        if not self._hear(who, name, message.incarnation, now):
            return False
        self.refused.pop(name, None)
        return self._follow(message.control, message.wishes, now)

    def _on_stranger(self, message: Report | Peer, now: float) -> None:
        if message.mission > self.mission.id:  # It has joined in a mission that is unknown here.
            self._rumour = Rumour(message.mission, now)
            self._send_mission(OPERATOR, now)  # Showing the old one draws the new.
        else:
            self.drop("unknown robot", now, f"dropped a message of unknown robot {message.name!r}")

    def _has_heard_of_newer_mission(self, now: float) -> bool:
        mission, heard_at = self._rumour
        return mission > self.mission.id and now - heard_at <= self.config.silence

    def _hear(self, who: int, name: str, incarnation: int, now: float) -> bool:
        voice = self.liveness.hear(who, incarnation, now)
        if voice is Voice.TWIN:
            self.drop("old node", now, f"two nodes claim to be {name}: stop one of them")
        elif voice is Voice.LATE:
            self.drop("old node", now)
        return voice is Voice.CURRENT

    def _follow(self, control: Control, wishes: Wishes, now: float) -> bool:
        self.control = self.control.merge(control)
        if wishes is not NO_WISHES and wishes != self.wishes and not self.config.wishes_fit(wishes):
            self.drop("malformed", now, "dropped wishes that do not fit this scenario")
            return False
        self.wishes = self.wishes.merge(wishes)
        return True

    def _begin(self, mission: Mission, granted: Wishes, now: float) -> None:
        super()._begin(mission, granted, now)
        self.wishes = self.wishes.merge(granted)

    def _overdue(self, now: float) -> list[int]:
        """The robots that this node has not heard for `retire_after`, while it heard the fleet.

        After an outage of its own, or a stall, the others come back one by one.
        """
        patience = self.config.retire_after
        if not patience:
            return []
        if not self._hears_the_fleet(now) or now - self._judged_at > self.config.silence:
            self._deaf_at = now
        self._judged_at = now
        if now - self._deaf_at <= max(patience, self.liveness.silence):
            return []
        return [r for r in self.roster() if self.liveness.fell_silent(r, now, patience)]

    def _roster_fault(self, roster: Sequence[int]) -> str:
        """Why a mission with this roster cannot be agreed, or nothing."""
        if not roster:
            return "the last robot of the fleet cannot be retired"
        if self.config.mode == "peer" and not agreement.meets_every_majority(self.mission, roster):
            return (
                "in peer mode at least half of the fleet must stay, or nobody may know where "
                "the retired robots stand"
            )
        return ""

    def _review_roster(self, overdue: Sequence[int], now: float) -> None:
        """Retire the robots that are `overdue`, and drop what can never be agreed."""
        if overdue and not self._roster_fault([r for r in self.roster() if r not in overdue]):
            self.wishes = self.wishes.with_roster(self._named(overdue), Standing.RETIRED)
        returning = [r for r in self.mission.retired if self._is_asked_in(r)]
        if gone := [robot for robot in returning if self.liveness.fell_silent(robot, now)]:
            self._drop_entry(gone, "it has fallen silent")
        if self.pending and (fault := self._roster_fault(self.roster())):
            self._drop_leaving(self.leaving(), fault)

    def _is_asked_in(self, robot: int) -> bool:
        """Robots without a start are in from the beginning, and the fleet waits for them."""
        standing = self.wishes.entry(self.names[robot]).standing
        return standing in (Standing.IN, Standing.INVITED) and self.mission.number > 0

    def _named(self, robots: Iterable[int]) -> list[str]:
        return [self.names[robot] for robot in robots]

    def _drop_leaving(self, robots: Sequence[int], reason: str) -> None:
        names = self._named(robots)
        if names:
            removing = all(self.wishes.entry(n).standing == Standing.REMOVED for n in names)
            self._drop_wish(names, Standing.IN, "remove" if removing else "retire", reason)

    def _drop_entry(self, robots: Sequence[int], reason: str) -> None:
        for robot in robots:
            removed = robot in self.mission.removed
            standing = Standing.REMOVED if removed else Standing.RETIRED
            self._drop_wish(
                [self.names[robot]], standing, "admit" if removed else "readmit", reason
            )

    def _drop_wish(self, names: Sequence[str], before: Standing, verb: str, reason: str) -> None:
        text = f"dropped the request to {verb} {' and '.join(names)}: {reason}"
        self.wishes = self.wishes.with_roster(names, before).with_dropped(text)

    def _review_map(self) -> None:
        """For a node that has the fleet's mission, so that it can tell what is new."""
        walls, new = self.wishes.layer(Layer.WALLS), self._new_map
        self._new_map = None
        if new and new.misfit:
            new = new._replace(cells=walls.cells)
        if new and (new.cells, new.misfit) != (walls.cells, walls.misfit):
            self.wishes = self.wishes.with_edit(new)
        if self.wishes.misfit and not self.control.stopped:
            self.control = self.control.merge(Control(stops=self.control.stops + 1))

    def _review_obstacle(self, robot: Report | Peer, heard: Mapping[int, Report | Peer]) -> None:
        """Close the cells of what has held a robot up, unless that is another of the fleet."""
        if not (robot.sight and robot.sight[0].obstacle) or robot.mission != self.mission.id:
            return
        others = [heard[r] for r in self.mission.active if r != robot.robot and r in heard]
        grid, lane = self.config.scenario.grid, robot.place.lane().path
        cells = obstructed_cells(grid, self.config.geometry, lane, robot.sight[0], others)
        if new := sorted(filter(grid.is_free, cells - self.wishes.closed)):
            self.wishes = self.wishes.with_edit(Edit(Layer.OBSTRUCTED, 0, Action.ADD, tuple(new)))
        elif cells and not self.pending:
            self.wishes = self.wishes.new_round()  # It was released into them, and must turn back.

    def _reach_of_leaving(self, sightings: Mapping[int, Iterable[Sighting]]) -> dict[int, Place]:
        """For each, where it was last heard of, and all cells that it may have driven on to."""
        return agreement.last_places(sightings)

    def _conclude(
        self,
        votes: Mapping[int, Vote],
        sightings: Mapping[int, Iterable[Sighting]],
        now: float,
        sender: int,
        at_step: int | None = None,
    ) -> None:
        """With the votes of the whole roster, begin the wished mission or drop the wish.

        It begins at `at_step`, or else at the furthest robot's step.
        """
        leaving, mission, wishes = self.leaving(), self.mission, self.wishes
        if fault := self._roster_fault(list(votes)):
            self._drop_leaving(leaving, fault)
            return
        if unknown := [r for r in leaving if not agreement.is_known(mission, r, sightings)]:
            self._drop_leaving(unknown, UNKNOWN_PLACE)
            return
        grid, places = self.config.scenario.grid, self._reach_of_leaving(sightings)
        if misplaced := agreement.misplaced(grid, mission, wishes, votes, places):
            robot = max(misplaced)
            if self._is_asked_in(robot):
                self._drop_entry([robot], misplaced[robot])
            return
        steps = [vote.step for robot, vote in votes.items() if robot not in mission.retired]
        furthest = max([mission.first_step, *steps, *(p.step for p in places.values())])
        last_step = furthest if at_step is None else at_step
        following = agreement.next_mission(grid, mission, wishes, last_step, votes, places)
        self._begin(following, wishes, now)
        self._send_mission(sender, now, news=True)
