"""What operators ask for: who obeys, which request wins, and which is dropped."""

from dataclasses import replace

import pytest

from support.faulty_link import TICK, Fleet
from support.plans import assert_follows_missions
from tpswap_ros.protocol import messages as m
from tpswap_ros.protocol.control import Control, EmergencyStop
from tpswap_ros.protocol.operator.status import Phase
from tpswap_ros.solvers.offline import solve
from tpswap_ros.world.errors import InputError
from tpswap_ros.world.grid import Grid
from tpswap_ros.world.scenario import Scenario

modes = pytest.mark.parametrize("mode", ["hub", "peer"])
SECOND = round(1 / TICK)
HALL = Scenario.from_xy(
    Grid([[True] * 90] * 3), [(0, 0), (0, 2), (89, 1)], [(30, 0), (30, 2), (50, 1)]
)


def under_way(fleet):
    fleet.until(lambda: fleet.progress() > 3 and len(fleet.bodies[0].cells) == 2)


def vouched(fleet, key, stop):
    fleet.nodes[key].receive(stop, fleet.now)
    return [a.robots for a in fleet.nodes[key].poll(fleet.now) if isinstance(a, m.Stopped)]


def places(fleet):
    return [body.cells for body in fleet.bodies]


@pytest.mark.parametrize("clock", ["in step", "an hour behind"])
def test_of_two_consoles_the_later_request_wins(clock):
    with Fleet(HALL, "peer", physical=True) as fleet:
        under_way(fleet)
        fleet.paces = [0.0] * 3
        fleet.requests += 3600
        fleet.operator.set_targets([(5, 0), (5, 1), (80, 1)])
        second = fleet.start("second")
        fleet.wait(2 * SECOND)
        fleet.requests -= 3600 * (clock != "in step")
        second.set_targets([(4, 0), (4, 1), (70, 1)])
        fleet.until(lambda: second.confirmed(fleet.now))
        fleet.kill("second")
        fleet.paces = [1.0] * 3
        fleet.finish()
        assert HALL.grid.xy(fleet.status.targets[0]) == (4, 0)


@modes
def test_a_readmission_takes_back_a_retirement_that_is_under_way(mode):
    with Fleet(HALL, mode, physical=True) as fleet:
        under_way(fleet)
        fleet.paces[0] = 0.0
        fleet.operator.retire("robot_2")
        fleet.wait(SECOND)
        fleet.operator.readmit("robot_2", fleet.now)
        fleet.paces[0] = 1.0
        assert_follows_missions(HALL, fleet.finish(), fleet.mission_list())
        assert not fleet.status.retired and not fleet.status.empty_targets


def test_a_retirement_that_is_heard_only_after_a_recovery_still_stops_the_fleet():
    with Fleet(HALL, "peer", physical=True) as fleet:
        under_way(fleet)
        fleet.isolate("operator")
        fleet.operator.retire("robot_0")
        fleet.start(1)
        fleet.start(2)
        fleet.until(lambda: fleet.nodes[0].mission.number == 1 and fleet.nodes[0].place.moves())
        fleet.cut.clear()
        fleet.finish()
        assert fleet.status.retired == ("robot_0",)


def test_a_peer_that_joins_alone_learns_from_one_that_is_being_retired_that_it_has_moved():
    pair = Scenario.from_xy(HALL.grid, [(0, 0), (0, 2)], [(30, 0), (30, 2)])
    with Fleet(pair, "peer", physical=True) as fleet:
        under_way(fleet)
        fleet.kill(1)
        fleet.isolate(0)
        fleet.queue.clear()
        fleet.start("operator").retire("robot_0")
        fleet.bodies[1].restart_driver()
        fleet.start(1)
        fleet.until(lambda: fleet.bodies[1].fault)
        fleet.cut.clear()
        fleet.finish()
        assert fleet.bodies[1].at in pair.targets


def test_a_peer_that_joins_alone_learns_from_a_console_that_it_may_have_left_its_start():
    pair = Scenario.from_xy(HALL.grid, [(0, 0), (0, 2)], [(30, 2)])
    with Fleet(pair, "peer", physical=True, autostart=False) as fleet:
        fleet.until(lambda: fleet.status.state == Phase.PAUSED)
        fleet.cut = {(0, "operator"), (1, "operator")}  # It never hears that it was obeyed.
        fleet.operator.retire("robot_0")
        fleet.until(lambda: fleet.nodes[0].mission.retired)
        fleet.operator.resume()
        body = fleet.bodies[1]
        fleet.until(lambda: body.at == pair.starts[1] + 3)
        fleet.isolate(0)
        fleet.queue.clear()
        body.restart_driver()
        fleet.start(1)
        fleet.until(lambda: body.addressed)
        assert not body.seeded
        fleet.cut.clear()
        fleet.finish()
        assert body.at in pair.targets


def test_retirements_that_leave_too_few_peers_together_are_dropped():
    with Fleet(HALL, "peer", physical=True) as fleet:
        second = fleet.start("second")
        under_way(fleet)
        fleet.operator.retire("robot_0")
        second.retire("robot_1")
        fleet.finish()
        assert not fleet.status.retired and not fleet.status.empty_targets
        (problem,) = fleet.status.problems
        assert problem.startswith("dropped the request to retire robot_0 and robot_1: in peer mode")
        fleet.operator.set_targets([(1, 1)])
        assert not fleet.status.problems


@modes
def test_the_readmission_of_a_robot_that_falls_silent_is_dropped(mode):
    with Fleet(HALL, mode) as fleet:
        fleet.wait(2)
        fleet.operator.retire("robot_2")
        fleet.until(lambda: fleet.status.retired)
        fleet.operator.readmit("robot_2", fleet.now)
        fleet.kill(2)
        fleet.finish()
        assert fleet.status.retired == ("robot_2",)
        assert "readmit robot_2: it has fallen silent" in fleet.status.problems[0]


@modes
def test_a_robot_whose_cell_is_forgotten_is_retired_only_once_its_node_is_back(mode):
    with Fleet(HALL, mode, physical=True) as fleet:
        under_way(fleet)
        fleet.kill(0)
        fleet.start("operator" if mode == "hub" else 1)
        fleet.wait(3 * SECOND)
        if mode == "hub":
            with pytest.raises(InputError, match="start its node once more"):
                fleet.operator.retire("robot_0")
        else:
            fleet.operator.retire("robot_0")
            fleet.until(lambda: "start its node once more" in "".join(fleet.status.problems))
        assert not fleet.status.retired and "robot_0" in fleet.status.waiting_for
        fleet.start(0)
        fleet.finish()
        assert not fleet.status.empty_targets


def test_one_broken_link_is_named_and_retires_nobody():
    with Fleet(HALL, "peer", physical=True, retire_after=3.0) as fleet:
        under_way(fleet)
        fleet.cut = {(0, 1), (1, 0)}
        fleet.wait(6 * SECOND)
        assert "it cannot hear robot_1: mend their link" in fleet.status.reasons[0]
        fleet.cut.clear()
        assert fleet.finish() == solve(HALL).plan


@modes
def test_an_operator_with_default_settings_starts_no_real_fleet(mode):
    with Fleet(HALL, mode, physical=True, autostart=False) as fleet:
        fleet.wait(2 * SECOND)
        before = places(fleet)
        stranger = fleet.start("operator", replace(fleet.config, physical=False, autostart=True))
        stranger.resume()
        fleet.wait(10 * SECOND)
        assert places(fleet) == before
        assert (
            "is refused: its drive is False, and True here" in fleet.nodes[0].problems(fleet.now)[0]
        )
        assert "refused: its drive is True, and False here" in fleet.status.reasons[0]


@modes
@pytest.mark.parametrize(
    ("run", "robots", "obeyed"),
    [
        ("test", (), True),
        ("test", ("robot_1", "x"), True),
        ("test", ("x",), False),
        ("x", (), False),
    ],
)
def test_a_stop_needs_only_the_fleet_s_name_and_reaches_no_other(mode, run, robots, obeyed):
    with Fleet(HALL, mode, physical=True) as fleet:
        under_way(fleet)
        fleet.nodes[1].receive(m.Stop(run, robots, 5), fleet.now)
        fleet.wait(SECOND)
        assert vouched(fleet, 1, m.Stop(run, robots, 5)) == [("robot_1",)] * obeyed
        assert (fleet.status.state == Phase.STOPPED) == obeyed and not fleet.status.problems


def test_a_stop_outranks_a_reset_from_a_clock_that_is_ahead_but_not_its_own_reset():
    stop = EmergencyStop(5)
    stop.hear("one that missed the reset", Control(stops=5))
    stop.hear("ada", Control(stops=90, resets=90))
    assert stop.control.stops == 91 and not stop.holders
    stop.hear("ada", Control(stops=91, resets=90))
    assert stop.holders == {"ada"}
    for who in "bo", "ada":
        stop.hear(who, Control(stops=91, resets=91))
    assert stop.control.stops == 91


def test_news_of_a_reset_alone_starts_nothing():
    running = Control(serial=9000, paused=False, halted=False)
    stopped = running.merge(Control(stops=5))
    for control in running, stopped:
        after = control.merge(Control(stops=5, resets=5)).merge(running)
        assert after.why_still() and not after.allows(0, 0)


def test_a_synchronizer_vouches_only_for_robots_that_have_the_stop():
    with Fleet(HALL, "hub", physical=True) as fleet:
        under_way(fleet)
        fleet.isolate(1)
        for expected in (), ("robot_0", "robot_2"):
            (robots,) = vouched(fleet, "operator", m.Stop("test", (), 5))
            assert tuple(sorted(robots)) == expected
            fleet.wait(SECOND)


@modes
def test_the_end_of_an_outage_retires_nobody_although_links_return_one_by_one(mode):
    starts, targets = ([(x, y) for y in range(5)] for x in (0, 20))
    scenario = Scenario.from_xy(Grid([[True] * 21] * 5), starts, targets)
    with Fleet(scenario, mode, physical=True, retire_after=2.0) as fleet:
        under_way(fleet)
        for robot in fleet.robots:
            fleet.isolate(robot)
        fleet.wait(5 * SECOND)
        for back in fleet.robots:
            fleet.cut = {link for link in fleet.cut if set(link) & set(fleet.robots[back + 1 :])}
            fleet.wait(2)
        assert fleet.finish() == solve(scenario).plan


def test_a_robot_that_cannot_hear_the_synchronizer_says_so():
    with Fleet(HALL, "hub", physical=True) as fleet:
        under_way(fleet)
        fleet.cut = {("operator", 1)}
        fleet.wait(4 * SECOND)
        assert fleet.status.waiting_for == ("robot_1",) and "cannot hear" in fleet.status.reasons[0]


def test_a_synchronizer_that_has_not_heard_of_one_retirement_does_not_retire_everybody():
    pair = Scenario.from_xy(HALL.grid, [(0, 0), (0, 2)], [(30, 0), (30, 2)])
    with Fleet(pair, "hub") as fleet:
        fleet.operator.retire("robot_0")
        fleet.until(lambda: fleet.status.retired)
        fleet.wait(SECOND)
        fleet.start("operator").retire("robot_1")
        fleet.finish()
        assert fleet.status.retired == ("robot_0",) and "last robot" in fleet.status.problems[0]


def test_a_driver_that_was_told_its_start_by_a_new_coordinator_must_forget_it():
    with Fleet(HALL, "hub", physical=True) as fleet:
        under_way(fleet)
        body = fleet.bodies[0]
        fleet.isolate(1)
        fleet.isolate(2)
        body.restart_driver()
        for key in 0, "operator", "filter":
            fleet.start(key)
        fleet.until(lambda: body.seeded)
        fleet.cut.clear()
        fleet.finish()
        assert not body.seeded and not fleet.status.empty_targets


@modes
def test_nobody_vouches_for_a_robot_until_its_driver_says_that_it_is_at_rest(mode):
    with Fleet(HALL, mode, physical=True) as fleet:
        under_way(fleet)
        stop, body = m.Stop("test", (), 5), fleet.bodies[0]
        assert vouched(fleet, 0, stop) == [()]
        body.status = lambda status=body.status: status()._replace(fault=m.STILL_MOVING)
        fleet.wait(SECOND)
        assert vouched(fleet, 0, stop) == [()]
        assert sorted(*vouched(fleet, "operator", stop)) == ["robot_1", "robot_2"]
        del body.status
        fleet.wait(SECOND)
        assert vouched(fleet, 0, stop) == [("robot_0",)]


def test_a_mission_that_only_the_range_filter_remembers_is_passed_on():
    with Fleet(HALL, "hub", physical=True) as fleet:
        under_way(fleet)
        fleet.operator.set_targets([(9, 0), (9, 2), (80, 1)])
        fleet.until(lambda: fleet.nodes["filter"].mission.number == 1)
        fleet.wait(SECOND)
        for key in *fleet.robots, "operator":
            fleet.start(key)
        fleet.finish()
        assert not fleet.status.empty_targets and fleet.status.mission >= 1


@pytest.mark.parametrize("mission", [0, 1])
def test_a_peer_that_has_rebooted_is_no_witness_although_nobody_tells_it_so(mission):
    pair = Scenario.from_xy(HALL.grid, [(0, 0), (20, 0)], [(0, 0), (9, 0)])
    with Fleet(pair, "peer", physical=True) as fleet:
        if mission:
            fleet.operator.set_targets([(0, 0), (8, 0)])
        fleet.finish()
        fleet.kill(1)
        fleet.operator.retire("robot_1")
        fleet.bodies[0].restart_driver()
        fleet.start(0)
        fleet.wait(3 * SECOND)
        assert not fleet.status.retired and "start its node once more" in fleet.status.problems[0]


@pytest.mark.parametrize("hint", ["the console's", "a later mission"])
def test_a_word_that_is_not_meant_for_it_does_not_make_a_rebooted_peer_a_witness(hint):
    pair = Scenario.from_xy(HALL.grid, [(0, 0), (20, 0)], [(0, 0), (9, 0)])
    with Fleet(pair, "peer", physical=True) as fleet:
        if hint == "a later mission":
            fleet.operator.set_targets([(0, 0), (8, 0)])
        fleet.until(lambda: fleet.bodies[1].at < pair.starts[1])
        old_word = fleet.nodes[1].table.latest[1]
        fleet.finish()
        fleet.kill(1)
        fleet.kill(0)
        fleet.queue.clear()
        if hint == "a later mission":
            fleet.start("operator")
        fleet.operator.retire("robot_1")
        fleet.bodies[0].restart_driver()
        robot = fleet.start(0)
        robot.receive(old_word, fleet.now)
        fleet.wait(6 * SECOND)
        assert not robot.mission.retired and "start its node once more" in robot.wishes.dropped


def test_of_two_peers_one_that_never_came_up_can_be_retired():
    pair = Scenario.from_xy(HALL.grid, [(0, 0), (20, 0)], [(3, 0)])
    with Fleet(pair, "peer", physical=True) as fleet:
        fleet.kill(1)
        fleet.until(fleet.operator.up_to_date)
        fleet.operator.retire("robot_1")
        fleet.finish()
        assert fleet.status.retired == ("robot_1",) and not fleet.status.empty_targets
