"""The link between a team, which is the robots of one process, and the range filter.

DDS costs by the message, so a team's states travel together, and so do its groups. The state
machines at both ends still get one `RobotState` a robot, and each robot only its own `Group`.
"""

from __future__ import annotations

from array import array
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import accumulate, pairwise
from typing import Any, TypeVar, cast

from tpswap_msgs import msg
from tpswap_ros.nodes.runtime.convert import Codec, Malformed
from tpswap_ros.nodes.runtime.packing import Parcel, Shelf, adds_up, unpack
from tpswap_ros.protocol.messages import Delivery, Group, RobotState
from tpswap_ros.solvers.base import State

T = TypeVar("T")


class TeamLink:
    """One end of it. `team` is the name of the first robot."""

    def __init__(self, team: str, codec: Codec) -> None:
        self._team, self._codec = team, codec
        self._shelf = Shelf()
        self._sent: dict[int, tuple[int, int]] = {}  # By robot: the last mission and step.

    def states_to_ros(self, states: Iterable[RobotState]) -> Iterator[Any]:
        batches = defaultdict(list)
        for state in states:
            step = state.mission, state.step
            batches[step, self._repeats(state.robot, step)].append(state)
        for (step, repeat), batch in batches.items():
            self._shelf.turn_to(*step)
            for some, parcel in self._in_parcels(batch, _bare_state, repeat):
                yield self._team_states(some, parcel)

    def states_from_ros(self, message: Any) -> list[RobotState]:
        if not len(message.decided) == len(message.joining) == len(message.states.robots):
            raise Malformed("its states do not add up")
        self._shelf.turn_to(message.mission, message.step)
        run, setup = message.run, self._codec.from_ros(message.setup)
        mission, step = message.mission, message.step
        rows = zip(unpack(message.states, self._shelf), message.decided, message.joining)
        return [
            RobotState(run, setup, mission, step, *state, decided, joining)
            for state, decided, joining in rows
            if state is not None
        ]

    def groups_to_ros(self, deliveries: Iterable[Delivery]) -> Iterator[Any]:
        # By step and by whether it is a repeat, and then by group.
        batches: dict[tuple[tuple[int, int], bool], dict[int, list[Delivery]]] = defaultdict(dict)
        for delivery in deliveries:
            robot, group = delivery
            step = group.mission, group.step
            repeat = bool(group.states) and (self._repeats(robot, step) or bool(group.answers))
            batches[step, repeat].setdefault(id(group.states), []).append(delivery)
        for (step, repeat), by_group in batches.items():
            self._shelf.turn_to(*step)
            for some, parcel in self._in_parcels(by_group.values(), _group_states, repeat):
                yield _team_groups(some, parcel)

    def groups_from_ros(self, message: Any) -> list[Delivery]:
        """The robots of one group get the very same tuple of states."""
        columns = message.listeners, message.group_of, message.answers, message.trail_sizes
        if (
            len(set(map(len, columns))) > 1
            or not adds_up(message.sizes, len(message.states.robots))
            or not adds_up(message.trail_sizes, len(message.trails))
            or not set(message.group_of) <= set(range(len(message.sizes)))
        ):
            raise Malformed("its groups do not add up")
        self._shelf.turn_to(message.mission, message.step)
        by_group = _split(unpack(message.states, self._shelf), message.sizes)
        groups = {
            index: cast("tuple[State, ...]", states)
            for index, states in enumerate(by_group)
            if all(states)  # None stands for one whose table is unknown.
        }
        head = message.run, message.mission, message.step
        rows = zip(*columns[:3], _split(message.trails, message.trail_sizes))
        return [
            Delivery(robot, Group(*head, groups[index], answers, trail))
            for robot, index, answers, trail in rows
            if index in groups
        ]

    def _in_parcels(
        self, items: Iterable[T], states_of: Callable[[T], Iterable[State]], repeat: bool
    ) -> Iterator[tuple[list[T], Parcel]]:
        """As many items at a time as their states fill one parcel."""
        parcel, some = Parcel(self._shelf, repeat), []
        for item in items:
            parcel.add(states_of(item))
            some.append(item)
            if parcel.full:
                yield some, parcel
                parcel, some = Parcel(self._shelf, repeat), []
        if some:
            yield some, parcel

    def _repeats(self, robot: int, step: tuple[int, int]) -> bool:
        """Whether the message that is being sent for this robot has been sent before."""
        before, self._sent[robot] = self._sent.get(robot), step
        return before == step

    def _team_states(self, states: Sequence[RobotState], parcel: Parcel) -> Any:
        first = states[0]
        return msg.TeamStates(
            run=first.run,
            setup=self._codec.to_ros(first.setup),
            team=self._team,
            mission=first.mission,
            step=first.step,
            states=parcel.to_ros(),
            decided=[state.decided for state in states],
            joining=array("q", [state.joining for state in states]),
        )


def _bare_state(state: RobotState) -> list[State]:
    return [State(state.robot, state.cell, state.target, state.priority, state.table)]


def _group_states(of_one_group: list[Delivery]) -> tuple[State, ...]:
    return of_one_group[0].group.states


def _team_groups(by_group: Sequence[Sequence[Delivery]], parcel: Parcel) -> Any:
    deliveries = [delivery for of_one_group in by_group for delivery in of_one_group]
    first = deliveries[0].group
    return msg.TeamGroups(
        run=first.run,
        mission=first.mission,
        step=first.step,
        states=parcel.to_ros(),
        sizes=array("i", [len(of_one_group[0].group.states) for of_one_group in by_group]),
        listeners=array("i", [robot for robot, _ in deliveries]),
        group_of=array("i", [index for index, of_one in enumerate(by_group) for _ in of_one]),
        answers=array("q", [group.answers for _, group in deliveries]),
        trail_sizes=array("i", [len(group.trail) for _, group in deliveries]),
        trails=array("i", [cell for _, group in deliveries for cell in group.trail]),
    )


def _split(values: Sequence[T], sizes: Iterable[int]) -> list[tuple[T, ...]]:
    return [tuple(values[first:end]) for first, end in pairwise(accumulate(sizes, initial=0))]
