"""Fleet files that leave a robot's start out."""

import pytest

from tpswap_ros.bringup.fleet_file import read_fleet
from tpswap_ros.cli.main import main
from tpswap_ros.world.errors import InputError
from tpswap_ros.world.grid import NO_CELL


def fleet_file(tmp_path, robots):
    (tmp_path / "row.map").write_text("type octile\nheight 1\nwidth 4\nmap\n..@.\n")
    path = tmp_path / "fleet.yaml"
    path.write_text(f"version: 1\nmap: row.map\nrobots: {robots}\ntargets: [[3, 0]]\n")
    return str(path)


@pytest.mark.parametrize("empty", ["{}", "", "{driver: {pose_source: tf}}"])
def test_such_a_robot_has_no_cell_and_may_be_anywhere(tmp_path, empty):
    fleet = read_fleet(fleet_file(tmp_path, f"{{ant: {empty}, bee: {{start: [1, 0]}}}}"))
    assert fleet.instance.load().starts == (NO_CELL, 1) and fleet.names == ("ant", "bee")


@pytest.mark.parametrize(
    ("robot", "cause"),
    [("{driver: {pose_source: odom}}", "ant needs a start: odometry"), ("{yaw: 1}", "start")],
)
def test_it_needs_a_pose_in_the_map(tmp_path, robot, cause):
    with pytest.raises(InputError, match=cause):
        read_fleet(fleet_file(tmp_path, f"{{ant: {robot}}}"))


@pytest.mark.parametrize("command", ["solve", "sim"])
def test_only_a_real_robot_can_do_without(tmp_path, capsys, command):
    assert main([command, "--scen", fleet_file(tmp_path, "{ant: {}}")]) == 2
    assert "ant has no start" in capsys.readouterr().err
