"""Namespaces and remaps, without `ros2 launch`. Over real DDS."""

import pytest

from support.commands import NODE, own_domain

pytest.importorskip("tpswap_msgs", reason="ROS 2 and this package's messages are not installed")

from tpswap_msgs.msg import FleetStatus
from tpswap_ros.motion.settings import DriverSettings
from tpswap_ros.nodes.drive.base_topics import base_topics

EVERYBODY_S = {"/rosout", "/parameter_events", "/diagnostics", "/tf", "/tf_static"}


def fleet_file(folder, name, settings=""):
    (folder / "row.map").write_text("type octile\nheight 1\nwidth 4\nmap\n....\n")
    path = folder / f"{name}.yaml"
    path.write_text(
        f"version: 1\nmap: row.map\nfleet: {{{settings}}}\ndriver: {{pose_source: odom}}\n"
        "robots: {ant: {start: [0, 0]}}\ntargets: [[3, 0]]\n"
    )
    return path


def command(start, *words, timeout=60):
    run = start.tpswap("fleet", *words, "--timeout", timeout)
    return run.finish(), run.stdout


def names_outside(probe, *namespaces):
    node = probe.node
    names = [name for name, _ in node.get_topic_names_and_types()]
    names += [name for name, _ in node.get_service_names_and_types()]
    names += node.get_fully_qualified_node_names()
    inside = tuple(f"{namespace}/" for namespace in namespaces)
    return {name for name in names if not name.startswith(inside)} - EVERYBODY_S


def test_two_fleets_that_differ_only_in_their_namespace_share_a_domain(start, tmp_path):
    north = fleet_file(tmp_path, "north", "namespace: site/north")
    south = fleet_file(tmp_path, "south", "namespace: /ant, mode: peer")
    for file in north, south:
        start.tpswap("coordinator", "--fleet", file)
        start.tpswap("robot", "--fleet", file, "--name", "ant")
    probes = [start.probe(domain=own_domain(), namespace=n) for n in ("/site/north", "/ant")]
    for probe in probes:
        probe.status(lambda status: "no odometry yet" in status.reasons)
    assert names_outside(probes[0], "/site/north", "/ant") == set()
    assert "/ant/ant/driver" in probes[1].node.get_fully_qualified_node_names()
    probes[0].diagnostics("ant driver", "", fleet="site/north/")

    assert "mission 1" in command(start, "targets", "--fleet", south, "2,0")[1]
    assert command(start, "stop", "--fleet", north)[0] == 0
    probes[0].status(state=FleetStatus.STOPPED, mission=0)
    assert "no odometry yet" in command(start, "status", "--fleet", south)[1]
    probes[1].status(state=FleetStatus.PAUSED)
    assert command(start, "stop", "--run", "fleet", "--namespace", "ant")[0] == 0
    probes[1].status(state=FleetStatus.STOPPED)
    assert command(start, "reset", "--fleet", north)[0] == 0


@pytest.mark.parametrize(
    ("words", "namespace"),
    [(["ant"], "/site"), (["ant"], "/site/ant"), ([], "/site/ant")],
    ids=["the fleet's", "the robot's", "the robot's, as its name"],
)
def test_a_driver_s_checks_follow_its_namespace_and_a_remap(start, tmp_path, words, namespace):
    rules = "-r", f"__ns:={namespace}", "-r", "cmd_vel:=cmd_vel_nav"
    parameters = "-p", f"scen:={fleet_file(tmp_path, 'fleet')}", "-p", "drive:=true"
    driver = start(*NODE, "driver", *words, "--ros-args", *rules, *parameters)
    probe = start.probe(driver, domain=own_domain(), namespace="/site")
    stamped = DriverSettings(stamped=True, cmd_vel_topic="cmd_vel_nav")
    probe.listen(base_topics("ant", stamped, "/site").cmd_vel)
    probe.diagnostics("ant driver", "TwistStamped on /site/ant/cmd_vel_nav", fleet="site/")
    assert probe.node.count_publishers("/site/ant/cmd_vel_nav") == 1
    assert probe.node.count_publishers("/site/ant/cmd_vel") == 0
