"""What an onlooker is shown."""

from dataclasses import replace

import pytest

from tpswap_ros.protocol.config import FleetConfig
from tpswap_ros.protocol.fleet_view import SWAP_SECONDS, FleetView
from tpswap_ros.protocol.messages import Trace, Visit
from tpswap_ros.world.grid import NO_CELL, Grid
from tpswap_ros.world.groups import MAX_RANGE
from tpswap_ros.world.scenario import Scenario


@pytest.mark.parametrize(("reach", "links"), [(2, [(0, 1)]), (MAX_RANGE, [])])
def test_links_are_shown_only_where_the_range_is_limited(reach, links):
    scenario = Scenario.from_xy(Grid([[True] * 9]), [(0, 0), (2, 0), (8, 0)], [])
    assert FleetView(FleetConfig(scenario, "test", "tp-swap", reach)).links() == links


def row_view():
    scenario = Scenario.from_xy(Grid([[True] * 9]), [(0, 0), (1, 0)], [(1, 0), (5, 0)])
    return FleetView(FleetConfig(scenario, "test", "tp-swap", 2))


def report(view, now, step, robot, cell, claim, priority):
    visit = Visit(view.mission.id, step, robot, cell, claim, priority)
    view.receive(Trace("test", *zip(visit)), now)


def test_a_swap_shows_when_both_have_told_and_stays_while_the_fleet_is_paused():
    view = row_view()
    report(view, 0.0, 0, 0, cell=0, claim=5, priority=1)
    report(view, 0.0, 0, 1, cell=1, claim=1, priority=2)
    report(view, 1.0, 1, 0, cell=0, claim=1, priority=2)
    assert view.swaps(1.0) == []
    report(view, 20.0, 1, 1, cell=1, claim=5, priority=1)
    assert view.swaps(20.0) == view.swaps(500.0) == [(0, 1)]
    report(view, 20.1, 2, 0, cell=1, claim=1, priority=2)
    report(view, 20.1, 2, 1, cell=2, claim=5, priority=1)
    assert view.swaps(20.2) == [(0, 1)] and view.swaps(20.1 + SWAP_SECONDS) == []
    report(view, 30.0, 3, 1, cell=3, claim=5, priority=1)
    assert view._changes == {}


def test_robots_leave_the_floor_and_join_it():
    view = row_view()
    later = replace(view.mission, id=1, first_step=3, names=(*view.names, "new"))
    view._begin(replace(later, cells=(NO_CELL, 1, 3)), view.granted, 0.0)
    assert (view.present, view.links(), view.groups()) == ([1, 2], [(1, 2)], [[1, 2]])
    report(view, 1.0, 3, 2, cell=3, claim=5, priority=3)
    assert view.route(2) == [3, 5]
    view._begin(replace(view.mission, id=2, first_step=4, cells=(8, 1, 3)), view.granted, 2.0)
    assert [visit.cell for visit in view.visits] == [8, 1, 3]
