"""Changes of the floor and the roster, with model bodies."""

from dataclasses import replace

import pytest

from support.faulty_link import TICK, Fleet
from support.model_body import ModelBody
from support.plans import assert_follows_missions
from support.table_searches import count_searches
from tpswap_ros.protocol.driver_link import DriverLink
from tpswap_ros.protocol.operator.status import Phase
from tpswap_ros.world.errors import InputError
from tpswap_ros.world.grid import NO_CELL, Grid
from tpswap_ros.world.mission import Manner
from tpswap_ros.world.scenario import Scenario

pytestmark = pytest.mark.parametrize("mode", ["hub", "peer"])
lookaheads = pytest.mark.parametrize("lookahead", [0, 8])
SECOND = round(1 / TICK)

# Two rooms, with a door at the top and one at the bottom.
DOOR, OTHER_DOOR = (6, 0), (6, 4)
GRID = Grid([[x != 6 or y in (0, 4) for x in range(13)] for y in range(5)])
ROOMS = Scenario.from_xy(GRID, [(2, 0), (0, 4), (12, 4)], [(10, 0), (0, 4), (12, 4)])


def cell(place):
    return GRID.cell(*place)


def rooms(mode, scenario=ROOMS, **settings):
    return Fleet(scenario, mode, **{"physical": True, "solver": "d-tswap-c"} | settings)


def finish(fleet):
    plan = fleet.finish()
    assert_follows_missions(fleet.config.scenario, plan, fleet.mission_list(), "d-tswap-c")
    return plan.cells


def take_out_in_the_door(fleet, request):
    body = fleet.bodies[0]
    fleet.until(lambda: body.cells == {cell(DOOR)})
    fleet.paces[0] = 0.0
    request("robot_0")
    fleet.finish()
    fleet.paces[0] = 1.0
    assert cell(DOOR) in fleet.status.blocked and body.dismissed
    return body


@pytest.mark.parametrize("physical", [False, True])
def test_robots_go_round_a_blocked_door_and_use_it_once_it_is_open(mode, physical):
    with rooms(mode, physical=physical, autostart=False) as fleet:
        fleet.wait(SECOND)
        fleet.operator.block([DOOR])
        fleet.operator.resume()
        assert cell(DOOR) not in finish(fleet) and not fleet.status.empty_targets
        assert fleet.status.blocked == (cell(DOOR),)
        fleet.operator.unblock([DOOR])
        fleet.operator.set_targets([(2, 0), (0, 4), (12, 4)])
        assert cell(DOOR) in finish(fleet) and not fleet.status.blocked


@lookaheads
def test_a_robot_that_was_released_into_a_cell_that_is_then_blocked_turns_back(mode, lookahead):
    with rooms(mode, lookahead=lookahead) as fleet:
        body = fleet.bodies[0]
        fleet.until(lambda: body.lane[-1:] == [cell(DOOR)])
        fleet.paces[0] = 0.0
        fleet.operator.block([DOOR])
        fleet.wait(SECOND)
        fleet.paces[0] = 1.0
        fleet.until(lambda: cell(DOOR) in body.cells or fleet.status.state == Phase.DONE)
        assert cell(DOOR) not in finish(fleet) and not fleet.status.empty_targets


def test_it_does_not_take_up_turning_back_with_a_driver_that_has_not_measured_it(mode):
    """After a restart of both, it could neither vote for a further change nor drive back."""
    with rooms(mode) as fleet:
        body, robot = fleet.bodies[0], fleet.nodes[0]
        fleet.until(lambda: body.lane[-1:] == [cell(DOOR)])
        fleet.paces[0], old_lane = 0.0, robot.body.lane
        fleet.operator.block([DOOR])
        fleet.until(lambda: robot.walk and robot.walk.approach == Manner.TURNS_BACK)
        assert not robot.walk.take_over(DriverLink(fleet.config), old_lane)
        assert robot.walk.take_over(robot.body, old_lane)


@lookaheads
def test_it_turns_back_also_if_its_own_cell_is_blocked_with_those_ahead(mode, lookahead):
    with rooms(mode, lookahead=lookahead) as fleet:
        body = fleet.bodies[0]
        fleet.until(lambda: body.lane[-1:] == [cell(DOOR)])
        fleet.paces[0] = 0.0
        fleet.operator.block([GRID.xy(released) for released in set(body.lane)])
        fleet.wait(SECOND)
        fleet.paces[0] = 1.0
        assert cell(DOOR) not in finish(fleet)


def test_a_cell_that_a_robot_stands_on_closes_once_it_has_left(mode):
    with rooms(mode, autostart=False) as fleet:
        fleet.wait(SECOND)
        fleet.operator.block([(2, 0)])
        fleet.wait(SECOND)
        assert fleet.status.mission == 1 and not fleet.status.blocked
        fleet.operator.resume()
        finish(fleet)
        assert fleet.status.blocked == (cell((2, 0)),)


@lookaheads
def test_an_obstacle_is_reported_gone_round_and_forgotten_when_it_is_seen_clear(mode, lookahead):
    with rooms(mode, lookahead=lookahead) as fleet:
        fleet.obstacles.add(cell(DOOR))
        assert cell(OTHER_DOOR) in finish(fleet) and fleet.status.obstructed == (cell(DOOR),)
        fleet.obstacles.clear()
        fleet.until(lambda: not fleet.status.obstructed)


def test_with_no_way_round_the_fleet_waits_and_says_so(mode):
    with rooms(mode, lookahead=8) as fleet:
        fleet.obstacles |= {cell(DOOR), cell(OTHER_DOOR)}
        fleet.until(lambda: fleet.status.waiting_for == ("an obstacle",))
        assert "no way round (6,0) (6,4) to target" in fleet.status.reasons[0]
        fleet.wait(5 * SECOND)
        assert fleet.status.state == Phase.RUNNING
        fleet.obstacles.remove(cell(DOOR))
        finish(fleet)
        assert not fleet.status.empty_targets


def test_an_obstacle_is_forgotten_later_each_time_so_that_a_long_way_round_ends(mode):
    with rooms(mode, lookahead=8, obstacle_memory=0.5) as fleet:
        fleet.obstacles.add(cell(DOOR))
        assert cell(OTHER_DOOR) in finish(fleet) and fleet.status.mission > 2


def test_a_map_closes_cells_and_one_that_does_not_fit_stops_the_fleet(mode):
    with rooms(mode, autostart=False) as fleet:
        followers = [fleet.operator] if mode == "hub" else [fleet.nodes[r] for r in fleet.robots]

        def publish(*what):
            for node in followers:
                node.follow_map(*what)
            fleet.wait(SECOND)

        publish([cell(DOOR)])
        publish([cell(DOOR)])
        assert fleet.status.blocked == (cell(DOOR),) and fleet.status.mission == 1
        with pytest.raises(InputError, match="the map has an obstacle there"):
            fleet.operator.unblock([DOOR])
        fleet.operator.resume()
        publish([], "the new map does not fit")
        assert fleet.status.state == Phase.STOPPED and fleet.status.blocked == (cell(DOOR),)
        assert fleet.status.problems == ("the new map does not fit",)
        with pytest.raises(InputError, match="does not fit"):
            fleet.operator.reset()
        publish([])
        fleet.operator.reset()
        fleet.operator.resume()
        finish(fleet)
        assert not fleet.status.blocked


@pytest.mark.parametrize(("out", "back"), [("remove", "admit"), ("retire", "readmit")])
@lookaheads
def test_a_robot_is_carried_out_of_a_door_and_rejoins_where_it_stands(mode, lookahead, out, back):
    with rooms(mode, lookahead=lookahead) as fleet:
        body = take_out_in_the_door(fleet, getattr(fleet.operator, out))
        assert (fleet.status.removed if out == "remove" else fleet.status.retired) == ("robot_0",)
        body.put_down(cell((9, 2)), cell((9, 3)))
        fleet.until(lambda: fleet.status.blocked == (cell((9, 2)), cell((9, 3))))
        assert fleet.status.asking == ("robot_0",)
        getattr(fleet.operator, back)("robot_0", fleet.now)
        column = finish(fleet)[:, 0].tolist()
        assert column[column.index(cell((9, 2))) - 1] == NO_CELL
        assert not fleet.status.empty_targets and not fleet.status.asking


def test_a_removed_robot_keeps_only_the_cell_that_it_stands_on(mode):
    with rooms(mode, lookahead=8) as fleet:
        take_out_in_the_door(fleet, fleet.operator.remove)
        fleet.wait(SECOND)
        assert fleet.status.blocked == (cell(DOOR),)


def test_the_operator_opens_the_cell_of_a_robot_that_is_switched_off(mode):
    with rooms(mode) as fleet:
        body = take_out_in_the_door(fleet, fleet.operator.remove)
        fleet.kill(0)
        body.put_down(NO_CELL)
        fleet.wait(3 * SECOND)
        assert cell(DOOR) in fleet.status.blocked and not fleet.status.asking
        fleet.operator.unblock([GRID.xy(closed) for closed in fleet.status.blocked])
        assert finish(fleet)[-1, 0] == NO_CELL and not fleet.status.blocked


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        ([NO_CELL], "which is no usable cell"),
        ([cell((1, 4)), cell((0, 4))], "too near to robot_1"),
        ([cell((3, 3))], "which is blocked"),
    ],
)
def test_an_admission_is_refused_with_the_reason(mode, cells, cause):
    with rooms(mode) as fleet:
        fleet.operator.block([(3, 3)])
        body = take_out_in_the_door(fleet, fleet.operator.remove)
        body.put_down(*cells)
        fleet.wait(SECOND)
        with pytest.raises(InputError, match=cause):
            fleet.operator.admit("robot_0", fleet.now)
        fleet.operator.readmit("robot_0", fleet.now)  # Which leaves it to the robots.
        fleet.wait(2 * SECOND)
        assert cause in fleet.status.text() and "robot_0" not in fleet.status.robots


@lookaheads
def test_a_newcomer_waits_to_be_admitted_and_outlives_restarts(mode, lookahead):
    with rooms(mode, lookahead=lookahead, loss=0.1) as fleet:
        fleet.finish()
        fleet.add_newcomer(ModelBody(fleet.config, cell((8, 2))))
        fleet.operator.add_targets([(10, 2)])
        fleet.finish()
        fleet.wait(3 * SECOND)
        assert fleet.status.asking == ("robot_3",) and fleet.bodies[3].dismissed
        fleet.operator.admit("robot_3", fleet.now)
        assert finish(fleet)[[0, -1], 3].tolist() == [NO_CELL, cell((10, 2))]
        for key in fleet.keys:
            fleet.start(key)
            fleet.wait(3 * SECOND)
        fleet.operator.set_targets([(0, 0), (0, 1), (0, 2), (0, 3)])
        finish(fleet)
        assert len(fleet.status.robots) == 4 and not fleet.status.empty_targets


@pytest.mark.parametrize("operator_stays", [True, False])
def test_a_lone_robot_is_restarted_while_it_admits_a_newcomer(mode, operator_stays):
    """A lone peer forgets the request. A console that still has it asks again by itself."""
    with rooms(mode, Scenario.from_xy(GRID, [(2, 0)], [(10, 0)])) as fleet:
        fleet.add_newcomer(ModelBody(fleet.config, cell((8, 2))))
        fleet.until(lambda: fleet.status.asking and fleet.bodies[1].dismissed)
        fleet.wait(SECOND)
        fleet.isolate(1)
        fleet.operator.admit("robot_1", fleet.now)
        fleet.until(lambda: "robot_1" in fleet.operator.names)
        fleet.until(lambda: fleet.bodies[0].key[0] == fleet.operator.mission.id)
        fleet.isolate(0)
        robot = fleet.start(0)
        fleet.wait(3 * SECOND)
        assert "robot_1" not in robot.names
        fleet.cut.clear()
        if not operator_stays:
            fleet.start("operator")
        fleet.wait(3 * SECOND)
        if fleet.status.state == Phase.PAUSED:
            fleet.operator.resume()
        fleet.finish()
        if (mode, operator_stays) == ("peer", False):
            assert fleet.status.asking == ("robot_1",)
            fleet.operator.admit("robot_1", fleet.now)
            fleet.finish()
        assert fleet.status.robots == ("robot_0", "robot_1") and not fleet.status.empty_targets


@pytest.mark.parametrize("with_a_start", [0, 1])
def test_robots_without_a_start_begin_where_they_stand(mode, with_a_start):
    starts = ROOMS.starts[:with_a_start] + (NO_CELL,) * (3 - with_a_start)
    placed = [ROOMS.starts[0], cell((4, 3)), cell((4, 2))]
    with rooms(mode, replace(ROOMS, starts=starts), placed=placed, autostart=False) as fleet:
        assert len(fleet.plan().cells) == 1
        fleet.bodies[1].put_down(cell((4, 3)), cell((4, 2)))
        fleet.wait(3 * SECOND)
        assert "too near to robot_2" in fleet.status.text() and not fleet.status.retired
        fleet.bodies[1].put_down(cell((3, 3)), cell((3, 2)))
        fleet.wait(3 * SECOND)
        assert fleet.status.state == Phase.PAUSED and len(fleet.bodies[1].cells) == 2
        fleet.operator.resume()
        assert finish(fleet)[0].tolist() == [placed[0], cell((3, 3)), placed[2]]
        assert not fleet.status.empty_targets


def test_a_change_never_stops_a_robot_that_it_does_not_concern(mode):
    standing = [(0, 8), (39, 8)]
    hall = Scenario.from_xy(Grid([[True] * 40] * 9), [(20, 0), *standing], [(30, 0), *standing])
    with Fleet(hall, mode, physical=True, lookahead=8) as fleet:
        body, operator = fleet.bodies[0], fleet.operator
        fleet.until(lambda: len(body.cells) == 2)
        for request in (
            lambda: operator.block([(20, 8)]),
            lambda: operator.remove("robot_1"),
            lambda: operator.admit("robot_1", fleet.now),
            lambda: operator.remove_targets([(0, 8)]),
        ):
            fleet.paces[0], mission = 0.0, fleet.status.mission
            request()
            for _ in range(SECOND):
                fleet.tick()
                assert body.may_move()
            assert fleet.status.mission > mission


def test_targets_that_stay_cost_no_tables(mode, monkeypatch):
    searched = count_searches(monkeypatch)
    with rooms(mode) as fleet:
        fleet.finish()
        fleet.operator.add_targets([(11, 1)])
        fleet.finish()
        fleet.operator.remove_targets([(10, 0)])
        fleet.finish()
        assert cell((11, 1)) in searched and len(searched) == len(set(searched))


def test_a_wrong_change_is_refused_and_changes_nothing(mode):
    with rooms(mode) as fleet:
        fleet.operator.block([(3, 3)])
        fleet.finish()
        operator, before = fleet.operator, fleet.operator.wishes
        for request, cause in [
            (lambda: operator.block([]), "names no cell"),
            (lambda: operator.block([(1, 1), (6, 2)]), "on a wall"),
            (lambda: operator.unblock([(3, 3), (1, 1)]), r"\(1,1\) is not closed"),
            (lambda: operator.add_targets([(3, 3)]), "blocked"),
            (lambda: operator.remove_targets([(1, 1)]), "is no target"),
            (lambda: operator.remove("nobody"), "no robot named"),
            (lambda: operator.admit("nobody", fleet.now), "does not ask"),
            (lambda: operator.admit("robot_0", fleet.now), "in the fleet already"),
        ]:
            with pytest.raises(InputError, match=cause):
                request()
        assert operator.wishes == before


def test_a_refusal_says_how_the_wrong_place_was_stated(mode):
    with rooms(mode) as fleet:
        fleet.operator.block([(3, 3)])
        fleet.operator.follow_map([cell((4, 2))])
        for key in fleet.robots if mode == "peer" else ():
            fleet.nodes[key].follow_map([cell((4, 2))])
        fleet.finish()
        for request, right, wrong, cause in [
            ("set_targets", (1, 1), (6, 2), "target (6,2) is on a wall"),
            ("set_targets", (1, 1), (1, 1), "target (1,1) is repeated"),
            ("add_targets", (1, 1), (3, 3), "target (3,3) is on a cell that is blocked"),
            ("remove_targets", (10, 0), (1, 1), "(1,1) is no target"),
            ("block", (1, 1), (13, 0), "cell (13,0) is outside"),
            ("unblock", (3, 3), (1, 1), "(1,1) is not closed"),
            ("unblock", (3, 3), (4, 2), "(4,2) cannot be opened"),
        ]:
            ask = getattr(fleet.operator, request)
            with pytest.raises(InputError) as refusal:
                ask([right, wrong], sources=["", "[2, 3] m"])
            assert str(refusal.value).startswith(f"[2, 3] m: {cause}")
