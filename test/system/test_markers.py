"""What the layers for RViz show. No node runs, but the markers are ROS messages."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

pytest.importorskip("tpswap_msgs", reason="ROS 2 and this package's messages are not installed")

from matplotlib.colors import rgb_to_hsv
from visualization_msgs.msg import Marker

from tpswap_ros.motion.pose import Pose
from tpswap_ros.nodes.view import palette
from tpswap_ros.nodes.view.labels import tags
from tpswap_ros.nodes.view.markers import LAYERS, Painter
from tpswap_ros.protocol.config import FleetConfig
from tpswap_ros.protocol.fleet_view import FleetView
from tpswap_ros.world.grid import NO_CELL, Grid
from tpswap_ros.world.scenario import Scenario

GRID = Grid(np.ones((12, 20)))


def painter_of(starts, names=None, **options):
    scenario = Scenario.from_xy(GRID, starts, [], names)
    view = FleetView(FleetConfig(scenario, "test", "tp-swap", 2, **options))
    painter = Painter(view, "map", None, lanes=False)
    painter.poses = {robot: Pose(*GRID.centre(cell)) for robot, cell in enumerate(scenario.starts)}
    return painter, view


def drawn(painter, layer, namespace):
    return [m for m in painter.paint(layer) if m.ns == namespace and m.action == Marker.ADD]


def colour(marker):
    return marker.color.r, marker.color.g, marker.color.b


@pytest.mark.parametrize(
    ("names", "carried"),
    [
        (["robot_5", "robot_120"], ["5", "120"]),
        (["ada", "diogenes", "tb3_0"], ["ada", "", "0"]),
        (["left_1", "right_1"], ["", ""]),
        (["robot_1000"], [""]),
    ],
)
def test_a_robot_carries_its_own_number_or_name(names, carried):
    assert tags(names) == carried


def test_long_names_in_a_crowd_overlap_nothing():
    starts = [(x, y) for x in range(4, 9) for y in range(4, 7)]
    painter, _ = painter_of(starts, [f"forklift_{letter}" for letter in "abcdefghijklmno"])
    labels = drawn(painter, "labels", "names")
    assert len(labels) >= 6
    # Liberation Sans takes 0.4 of its height for a letter of these names.
    words = [(m.pose.position, 0.4 * len(m.text) * m.scale.z, m.scale.z) for m in labels]
    bodies = [(m.pose.position, m.scale.x, m.scale.y) for m in drawn(painter, "robots", "robots")]
    for (a, width, height), (b, other_width, other_height) in combinations(words + bodies, 2):
        assert (
            abs(a.x - b.x) > (width + other_width) / 2
            or abs(a.y - b.y) > (height + other_height) / 2
        )


def test_groups_and_their_links_have_colours_of_their_own():
    painter, _ = painter_of([(x + 4 * pair, 0) for pair in range(5) for x in (0, 1)] + [(0, 9)])
    bodies = [colour(marker) for marker in drawn(painter, "robots", "robots")]
    assert bodies[0:10:2] == bodies[1:10:2] and len(set(bodies)) == 6
    (links,) = drawn(painter, "links", "links")
    assert sorted((c.r, c.g, c.b) for c in links.colors) == sorted(bodies[:10])
    for one, other in combinations(rgb_to_hsv(np.array(palette.GROUPS)[:, :3]), 2):
        assert 0.12 < abs(one[0] - other[0]) < 0.88 or abs(one[2] - other[2]) > 0.3


def test_a_group_keeps_its_colour_and_neighbours_differ():
    poses = {robot: Pose(float(robot)) for robot in range(60)}
    colours = palette.GroupColours()
    pairs = [[robot, robot + 1] for robot in range(0, 60, 2)]
    first = colours.update(pairs, poses)
    assert all(first[robot] != first[robot + 2] for robot in range(58))
    assert colours.update(pairs, poses) == first
    assert colours.update([[2, 3, 4]], poses)[4] == first[2]


def test_a_swap_is_marked_and_then_deleted_in_every_message():
    painter, _ = painter_of([(0, 0), (1, 0), (5, 5)])
    painter.swaps = [(0, 1)]
    assert [marker.id for marker in drawn(painter, "swaps", "halos")] == [0, 1]
    painter.swaps = []
    for _ in range(2):
        actions = {(m.ns, m.id): m.action for m in painter.paint("swaps")}
        assert actions == dict.fromkeys([("swaps", 0), ("halos", 0), ("halos", 1)], Marker.DELETE)


def test_the_legend_explains_the_layers_that_are_shown():
    def words(painter):
        return {marker.text for marker in drawn(painter, "progress", "legend")}

    painter, _ = painter_of([(0, 0), (1, 0)])
    assert {"1", "robot_1", "just swapped targets", "how far a robot hears"} <= words(painter)
    assert "heading" not in words(painter)
    assert "heading" in words(painter_of([(0, 0)], physical=True)[0])
    painter.watched = ["routes", "progress"]
    assert words(painter) == {"", "way to its target"}
    painter.watched = ["progress"]
    assert words(painter) == set()


def test_a_robot_leaves_and_a_newcomer_is_named():
    painter, view = painter_of([(0, 0), (1, 0)], ["ada", "bo"])
    assert len(drawn(painter, "robots", "robots")) == 2
    later = replace(view.mission, id=1, names=("ada", "bo", "cy"), cells=(NO_CELL, 1, 2))
    view._begin(later, view.granted, 0.0)
    painter.poses = {robot: Pose(*GRID.centre(robot)) for robot in (1, 2)}
    painted = {(m.ns, m.id): m for layer in LAYERS for m in painter.paint(layer)}
    assert painted["robots", 0].action == Marker.DELETE and painted["names", 2].text == "cy"
