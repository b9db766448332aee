"""Who can be in range of a robot, judged from where each was last heard of."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from tpswap_ros.protocol.config import FleetConfig
from tpswap_ros.protocol.messages import Peer
from tpswap_ros.solvers.base import State


class Search(NamedTuple):
    group: list[State]  # In order of robot; whole only if nobody is missing.
    missing: list[int]


def find_group(
    config: FleetConfig,
    own: State,
    step: int,
    tracks: Mapping[int, Peer],
    records: Mapping[int, Peer],
) -> Search:
    """A robot's group at `step`, or the robots that could be in it and are not known there yet.

    A robot moves at most one cell a step. One that was last heard `n` steps earlier is therefore
    within `n` cells of that place, and is ruled out if that keeps it out of every member's range.
    """
    xy = config.scenario.grid.xy
    outside = {}
    for robot, peer in tracks.items():
        oldest = peer.step - len(peer.trail) + 1
        known = min(max(step, oldest), peer.step)
        outside[robot] = (*xy(peer.trail[known - oldest]), config.reach + abs(step - known))
    group, missing = [own], []
    for member in group:
        x, y = xy(member.cell)
        near = [r for r, (u, v, reach) in outside.items() if max(abs(u - x), abs(v - y)) <= reach]
        for robot in near:
            del outside[robot]
            record = records.get(robot)
            if record and step in record.state_steps:
                group.append(record.states[record.state_steps.index(step)])
            else:
                missing.append(robot)
    return Search(sorted(group, key=lambda state: state.robot), missing)
