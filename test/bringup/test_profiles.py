"""Which DDS settings a process gets."""

import pytest

from tpswap_ros.bringup import deployment
from tpswap_ros.bringup.loopback import loopback_environment
from tpswap_ros.bringup.profiles import default_profile, profile_notes
from tpswap_ros.share import config_dir

NEW, OLD = "FASTDDS_DEFAULT_PROFILES_FILE", "FASTRTPS_DEFAULT_PROFILES_FILE"
ROBOTS = str(config_dir() / "robots.xml")


def test_a_simulation_inherits_no_way_onto_the_network():
    shell = {"ROS_DOMAIN_ID": "7", "ROS_STATIC_PEERS": "robot1", "RMW_IMPLEMENTATION": "other"}
    environment = loopback_environment(shell | {"ROS_DISTRO": "jazzy"}, 61)
    assert environment["ROS_DOMAIN_ID"] == "61" and "ROS_STATIC_PEERS" not in environment
    assert environment["RMW_IMPLEMENTATION"] == "rmw_fastrtps_cpp"
    assert environment[OLD].endswith("loopback.xml")


@pytest.mark.parametrize(("distribution", "names"), [("jazzy", [NEW, OLD]), ("kilted", [NEW])])
def test_a_node_gets_the_robots_profile_only_if_it_has_none(distribution, names):
    shell = {"ROS_DISTRO": distribution}
    assert default_profile(shell) == dict.fromkeys(names, ROBOTS)
    assert default_profile(shell | {NEW: "", OLD: ""}) == dict.fromkeys(names, ROBOTS)
    assert not default_profile(shell | {NEW: "own.xml"})
    assert not default_profile(shell | {OLD: "own.xml"})


@pytest.mark.parametrize("bring_up", [deployment.robot, deployment.coordinator])
@pytest.mark.parametrize("exists", [True, False])
def test_a_profile_without_a_lease_is_named(bring_up, exists, tmp_path, monkeypatch):
    own = tmp_path / "own.xml"
    if exists:
        own.write_text("<dds/>")
    monkeypatch.setenv(NEW, str(own))
    bringup = bring_up({"fleet": str(config_dir() / "scenarios/turtlebot3.yaml"), "name": "tb3_0"})
    with bringup.held:
        assert any(f"{own} gives no leaseDuration" in note for note in bringup.notes)


@pytest.mark.parametrize(
    "shell", [{}, {NEW: ROBOTS}, {NEW: "own.xml", "RMW_IMPLEMENTATION": "rmw_cyclonedds_cpp"}]
)
def test_no_profile_is_named_without_cause(shell):
    assert profile_notes(shell) == []
