"""What robots and operators have in common: the emergency stop, the wishes, and retiring.

Each repeats the control and the wishes that it knows, so these outlive any one node.
"""

from __future__ import annotations

import math
from abc import abstractmethod
from collections.abc import Iterable, Mapping, Sequence

from tpswap_ros.protocol import agreement
from tpswap_ros.protocol.agreement import Sighting, Vote
from tpswap_ros.protocol.config import FleetConfig
from tpswap_ros.protocol.control import Control
from tpswap_ros.protocol.liveness import Liveness, Voice
from tpswap_ros.protocol.machine import Machine
from tpswap_ros.protocol.messages import OPERATOR, Incoming, Peer, Release, Report, Stop, Stopped
from tpswap_ros.protocol.operator.wishes import Wishes
from tpswap_ros.world.mission import Mission


def addresses(stop: Stop, run: str, names: Sequence[str]) -> bool:
    """Two files that name no run have the same one, so a stop may name its robots as well."""
    return stop.run == run and (not stop.robots or not set(stop.robots).isdisjoint(names))


def confirmation(
    config: FleetConfig, control: Control, robots: tuple[str, ...], mission: Mission | None
) -> Stopped:
    """The answer to a stop, for these robots. A driver knows of no mission."""
    names = config.scenario.names
    return Stopped(
        run=config.run,
        fleet=names,
        robots=robots,
        mission=mission.id if mission else -1,
        retired=tuple(names[robot] for robot in mission.retired) if mission else (),
        stops=control.stops,
        resets=control.resets,
    )


class Member(Machine):
    def __init__(self, config: FleetConfig, incarnation: int) -> None:
        super().__init__(config)
        self.incarnation = incarnation
        self.control = Control()
        self.wishes = Wishes()
        self.liveness = Liveness(config.silence)
        self._deaf_at = self._judged_at = -math.inf

    @property
    def pending(self) -> bool:
        """Whether a new mission is wished for."""
        return self.wishes.version > self.mission.id

    @property
    def frozen(self) -> bool:
        """Whether robots stop for it where they are, and do not first catch up with each other."""
        wishes, granted = self.wishes, self.granted
        if self.config.lookahead:
            return self.pending  # Catching up could take minutes.
        # Robots cannot catch up past one that is dead, or out of the roster.
        return wishes.round > granted.round or wishes.robot_stamps != granted.robot_stamps

    def roster(self) -> list[int]:
        """The robots of the wished mission. Each must agree to it."""
        retired = set(self.wishes.retired)
        return [robot for robot in range(len(self.names)) if robot not in retired]

    def leaving(self) -> list[int]:
        return [robot for robot in self.wishes.retired if robot not in self.mission.retired]

    def receive(self, message: Incoming, now: float) -> None:
        if not isinstance(message, Stop):
            super().receive(message, now)
        elif addresses(message, self.config.run, self.names):
            self.control = self.control.merge(Control(stops=message.stops))
            if message.confirm:
                robots = self._vouches_for(now)
                self._outbox.append(confirmation(self.config, self.control, robots, self.mission))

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
            if not self.config.fits([who]) or self.names[who] != name:
                self.drop("unknown robot", now, f"dropped a message of unknown robot {name!r}")
                return False
        if not self._hear(who, name, message.incarnation, now):
            return False
        self.refused.pop(name, None)
        return self._follow(message.control, message.wishes, now)

    def _hear(self, who: int, name: str, incarnation: int, now: float) -> bool:
        voice = self.liveness.hear(who, incarnation, now)
        if voice is Voice.TWIN:
            self.drop("old node", now, f"two nodes claim to be {name}: stop one of them")
        elif voice is Voice.LATE:
            self.drop("old node", now)
        return voice is Voice.CURRENT

    def _follow(self, control: Control, wishes: Wishes, now: float) -> bool:
        self.control = self.control.merge(control)
        if wishes != self.wishes and not self.config.wishes_fit(wishes):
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
        if not self._in_contact(now) or now - self._judged_at > self.config.silence:
            self._deaf_at = now
        self._judged_at = now
        if now - self._deaf_at <= max(patience, self.config.silence):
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
            self.wishes = self.wishes.with_roster(overdue, retired=True)
        if not self.pending:
            return
        roster = self.roster()
        if fault := self._roster_fault(roster):
            self._drop_wish(self.leaving(), "retire", fault)
        returning = [robot for robot in roster if robot in self.mission.retired]
        if gone := [robot for robot in returning if self.liveness.fell_silent(robot, now)]:
            self._drop_wish(gone, "readmit", "it has fallen silent")

    def _drop_wish(self, robots: Iterable[int], verb: str, reason: str) -> None:
        robots = list(robots)
        names = " and ".join(self.names[robot] for robot in robots)
        wishes = self.wishes.with_roster(robots, retired=verb != "retire")
        self.wishes = wishes.with_dropped(f"dropped the request to {verb} {names}: {reason}")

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
        leaving = self.leaving()
        if fault := self._roster_fault(list(votes)):
            self._drop_wish(leaving, "retire", fault)
            return
        if unknown := [r for r in leaving if not agreement.is_known(self.mission, r, sightings)]:
            self._drop_wish(unknown, "retire", UNKNOWN_PLACE)
            return
        places = agreement.last_places(sightings)
        steps = [vote.step for robot, vote in votes.items() if robot not in self.mission.retired]
        furthest = max([self.mission.first_step, *steps, *(p.step for p in places.values())])
        first_step = furthest if at_step is None else at_step
        grid, wishes = self.config.scenario.grid, self.wishes
        self._begin(
            agreement.next_mission(grid, self.mission, wishes, first_step, votes, places),
            wishes,
            now,
        )
        self._send_mission(sender, now, news=True)


UNKNOWN_PLACE = (
    "nodes were restarted since it was last heard, so its cell is unknown: start its node once more"
)
