"""A peer's waiting and its traffic depend on its neighbourhood, and not on the fleet."""

from collections import Counter

import pytest

from support.faulty_link import TICK, Fleet, listeners, payload_of
from support.plans import assert_follows_missions
from tpswap_ros.protocol import messages as m
from tpswap_ros.solvers.offline import solve
from tpswap_ros.world.grid import Grid
from tpswap_ros.world.scenario import Scenario

SECOND = round(1 / TICK)
bodies = pytest.mark.parametrize(
    "settings", [{}, {"physical": True}, {"physical": True, "lookahead": 4}], ids=str
)


def pairs(count, apart, way):
    """Pairs of neighbours, `apart` rows from the next. Each robot has `way` cells to go."""
    rows = [apart * pair + side for pair in range(count) for side in (0, 1)]
    grid = Grid([[True] * (way + 1)] * (rows[-1] + 1))
    return Scenario.from_xy(grid, *([(x, y) for y in rows] for x in (0, way)))


def peers(scenario, **settings):
    return Fleet(scenario, "peer", solver="d-tswap-c", **settings)


def offline(fleet):
    return solve(fleet.config.scenario, "d-tswap-c").plan


def count_messages(fleet):
    """By sender, the copies that robots are sent from now on."""
    counts, send = Counter(), fleet.send

    def counted(sender, message):
        if isinstance(payload_of(message), m.Peer):
            counts[sender] += len(
                set(listeners(message, fleet.keys)) & set(fleet.robots) - {sender}
            )
        send(sender, message)

    fleet.send = counted
    return counts


@bodies
def test_dead_robots_hold_up_only_those_that_they_could_be_near(settings):
    with peers(pairs(3, apart=40, way=60), **settings) as fleet:
        fleet.until(lambda: fleet.progress() > 3)
        last = fleet.nodes[1].walk.decided
        for robot in 1, 2, 3:
            fleet.kill(robot)
        fleet.wait(60 * SECOND)
        near, far = fleet.nodes[0], fleet.nodes[4]
        assert near.step <= last + 2 and near.waiting_for(fleet.now).startswith("robot_1: silent")
        # Three of six are left. The dead were 39 rows away, and may have come a cell a step.
        assert last + 25 < far.step < 60 and "robot_3: silent" in far.waiting_for(fleet.now)
        for robot in 1, 2, 3:
            fleet.start(robot)
        fleet.finish()
        assert not fleet.status.empty_targets


@pytest.mark.parametrize(("settings", "least", "most"), [
    ({}, 30, 45), ({"physical": True}, 0, 1), ({"physical": True, "solo_steps": 10}, 9, 11)
])  # fmt: skip
def test_a_body_that_no_other_robot_hears_goes_on_for_its_solo_steps(settings, least, most):
    scenario = Scenario.from_xy(Grid([[True] * 60] * 45), [(0, 0), (0, 44)], [(59, 0), (59, 44)])
    with peers(scenario, **settings) as fleet:
        fleet.until(lambda: fleet.progress() > 3)
        step = fleet.nodes[0].step
        fleet.kill(1)
        fleet.wait(40 * SECOND)
        assert least <= fleet.nodes[0].step - step <= most
        assert ("no other robot has heard" in fleet.status.text()) == bool(settings)


@bodies
def test_halves_that_are_cut_apart_both_drive_on(settings):
    with peers(pairs(2, apart=40, way=25), loss=0.2, **settings) as fleet:
        fleet.until(lambda: fleet.progress() > 1)
        fleet.cut = {link for a in (0, 1) for b in (2, 3) for link in ((a, b), (b, a))}
        fleet.until(lambda: fleet.progress() >= 25)
        fleet.cut.clear()
        assert fleet.finish() == offline(fleet)


@pytest.mark.parametrize(
    ("cut_off", "solo_steps", "closed"), [([0], 0, (1, 3)), ([0], 6, (7, 9)), ([0, 1], 0, (16, 50))]
)
def test_a_retirement_closes_all_that_robots_can_reach_while_they_are_cut_off(
    cut_off, solo_steps, closed
):
    scenario = pairs(3, apart=14, way=40)
    with peers(scenario, physical=True, lookahead=2, solo_steps=solo_steps) as fleet:
        fleet.until(lambda: fleet.progress() > 3)
        if len(cut_off) == 1:  # Its neighbour would hold it up.
            fleet.operator.remove("robot_1")
            fleet.until(lambda: fleet.status.mission >= 1 and fleet.progress() > 3)
            fleet.until(lambda: fleet.nodes[0].step > fleet.operator.mission.first_step + 2)
        others = set(fleet.keys) - set(cut_off)
        fleet.cut = {link for a in cut_off for b in others for link in ((a, b), (b, a))}
        fleet.wait(2)
        for robot in cut_off:
            fleet.operator.retire(f"robot_{robot}")
        visited = {robot: set() for robot in cut_off}
        for _ in range(40 * SECOND):
            fleet.tick()
            for robot in cut_off:
                visited[robot] |= fleet.bodies[robot].cells
        mission = fleet.operator.mission
        assert all(visited[robot] <= set(mission.lane(robot)) for robot in cut_off)
        assert closed[0] <= sum(len(mission.lane(robot)) for robot in cut_off) <= closed[1]

        fleet.cut.clear()
        fleet.until(lambda: len(fleet.operator.mission.lane(0)) <= 2)
        assert_follows_missions(scenario, fleet.finish(), fleet.mission_list(), "d-tswap-c")


def test_a_robot_sends_no_more_in_a_larger_fleet():
    def copies_a_robot(count):
        with peers(pairs(count, apart=12, way=30), physical=True) as fleet:
            fleet.until(lambda: fleet.progress() > 3)
            counts = count_messages(fleet)
            fleet.until(lambda: fleet.progress() > 24)
            return counts.total() / len(fleet.robots)

    assert copies_a_robot(12) < 1.3 * copies_a_robot(4)


def test_repeats_slow_down_while_nothing_changes_and_a_stop_still_arrives_at_once():
    with peers(pairs(6, apart=12, way=3), physical=True) as fleet:
        fleet.finish()
        fleet.wait(4 * SECOND)
        counts = count_messages(fleet)
        fleet.wait(12 * SECOND)
        assert max(counts.values()) <= 12 * SECOND  # A beacon's copy a repeat, and no more.
        fleet.cut = {("operator", robot) for robot in fleet.robots[1:]}
        fleet.operator.emergency_stop()
        fleet.tick()
        assert all(fleet.nodes[robot].control.stopped for robot in fleet.robots)


def test_robots_that_catch_up_do_not_take_the_fleet_beyond_its_rate():
    with peers(pairs(4, apart=3, way=30), rate=0.5, loss=0.1) as fleet:
        fleet.wait(20 * SECOND)
        assert 9 <= fleet.progress() <= max(fleet.nodes[robot].step for robot in fleet.robots) <= 11
