"""What an onlooker is shown."""

import pytest

from tpswap_ros.protocol.config import FleetConfig
from tpswap_ros.protocol.fleet_view import FleetView
from tpswap_ros.world.grid import Grid
from tpswap_ros.world.groups import MAX_RANGE
from tpswap_ros.world.scenario import Scenario


@pytest.mark.parametrize(("reach", "links"), [(2, [(0, 1)]), (MAX_RANGE, [])])
def test_links_are_shown_only_where_the_range_is_limited(reach, links):
    scenario = Scenario.from_xy(Grid([[True] * 9]), [(0, 0), (2, 0), (8, 0)], [])
    assert FleetView(FleetConfig(scenario, "test", "tp-swap", reach)).links() == links
