"""What follows from the newest messages of the robots in peer mode, for whoever hears them."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from tpswap_ros.protocol.change import Change, Sighting, Standing, next_mission
from tpswap_ros.protocol.messages import Peer
from tpswap_ros.protocol.rules import Rules
from tpswap_ros.solvers.base import State
from tpswap_ros.world.distances import NO_TARGET
from tpswap_ros.world.grid import NO_CELL, Cell
from tpswap_ros.world.mission import Mission

Peers = Mapping[int, Peer]  # By robot, all of one mission.


def peer_fault(rules: Rules, mission: Mission, peer: Peer) -> str:
    """Why a message cannot be right, or nothing."""
    robots = len(mission.cells)
    if (
        (len(peer.heard), len(peer.met), len(peer.state_steps))
        != (robots, robots, len(peer.states))
        or not 0 <= peer.step - peer.arrived < min(2, len(peer.trail))
        or peer.state_steps[-1:] != (peer.step,)
        or len(peer.sightings) != peer.settled * len(peer.change.retire)
        or not rules.fits(peer.waiting_for, peer.trail[-2:])
    ):
        return f"{peer.name} sent a malformed message"
    if peer.mission != mission.id or peer.robot in mission.retired:
        return ""
    return rules.group_fault(mission, peer.states)


class Search(NamedTuple):
    group: list[State]  # In order of robot; whole only if nobody is missing.
    missing: list[int]


def find_group(rules: Rules, own: State, step: int, others: Peers) -> Search:
    """A robot's group at `step`, or the robots that could be in it and are not known there yet.

    A robot moves at most one cell a step. One that was last heard `n` steps earlier is therefore
    within `n` cells of that place, and is ruled out if that keeps it out of every member's range.
    """
    xy = rules.scenario.grid.xy
    outside = {}
    for robot, peer in others.items():
        oldest = peer.step - len(peer.trail) + 1
        known = min(max(step, oldest), peer.step)
        outside[robot] = (*xy(peer.trail[known - oldest]), rules.reach + abs(step - known))
    group, missing = [own], []
    for member in group:
        x, y = xy(member.cell)
        near = [r for r, (u, v, far) in outside.items() if abs(u - x) <= far >= abs(v - y)]
        for robot in near:
            del outside[robot]
            peer = others[robot]
            if step in peer.state_steps:
                group.append(peer.states[peer.state_steps.index(step)])
            else:
                missing.append(robot)
    return Search(sorted(group, key=lambda state: state.robot), missing)


def still_on(cell: Cell, step: int, others: Peers) -> list[int]:
    """The robots that use `cell` before `step` and have not reported leaving it."""
    return [
        robot
        for robot, peer in others.items()
        if (peer.arrived < step and peer.cell == cell)
        or (peer.step < step and peer.trail[-1] == cell)
    ]


def done_step(mission: Mission, peers: Peers) -> int | None:
    """The first step at which all robots rested. From there on none ever moves again."""
    everyone = [peers[robot] for robot in mission.active if robot in peers]
    if len(everyone) < len(mission.active) or any(peer.resting_since < 0 for peer in everyone):
        return None
    step = max(peer.resting_since for peer in everyone)
    return step if step <= min(peer.arrived for peer in everyone) else None


def unsettled(mission: Mission, change: Change, peers: Peers) -> list[int]:
    """The robots that have not agreed to a change."""
    return [
        robot
        for robot in change.roster(mission)
        if robot not in peers or not peers[robot].settled or peers[robot].change != change
    ]


def agreed_mission(mission: Mission, change: Change, peers: Peers) -> Mission | None:
    """The next mission, once all have agreed. Whoever works it out gets the same one."""
    if unsettled(mission, change, peers) or not enough_stay(mission, change.retire):
        return None
    staying = [peers[robot] for robot in mission.active if robot not in change.retire]
    leaving: dict[int, Sighting] = {
        robot: max((peer.sightings[index] for peer in staying), key=_progress)
        for index, robot in enumerate(change.retire)
        if robot in mission.active
    }
    steps = {peer.arrived for peer in staying} | {seen.step for seen in leaving.values()}
    first_step = None if leaving else done_step(mission, peers)
    if first_step is None:
        if len(steps) > 1 and not change.freeze:
            return None
        first_step = max(steps)
    standing = {}
    for peer in staying:
        target = peer.states[-1].target
        claim = NO_CELL if target == NO_TARGET else mission.targets[target]
        standing[peer.robot] = Standing(peer.arrived, peer.cell, claim)
    return next_mission(mission, change, first_step, standing, leaving)


def majority(mission: Mission) -> int:
    return len(mission.active) // 2 + 1


def enough_stay(mission: Mission, retire: tuple[int, ...]) -> bool:
    """A majority hears of each move first, so one of those who stay must be among it."""
    return len(set(mission.active) & set(retire)) < majority(mission)


def _progress(seen: Sighting) -> tuple[int, bool]:
    return seen.step, seen.next != seen.cell
