"""Namespaces, remaps and parameters, without `ros2 launch`. Over real DDS."""

import os
import shlex

import pytest
import yaml

from support.commands import NODE, TPSWAP, offline_plan, own_domain, wait_for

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


@pytest.mark.long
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
    probes[1].until(lambda: "/ant/ant/driver" in probes[1].node.get_fully_qualified_node_names())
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
    probe.until(lambda: probe.node.count_publishers("/site/ant/cmd_vel_nav") == 1)
    assert probe.node.count_publishers("/site/ant/cmd_vel") == 0


@pytest.mark.long
def test_two_rehearsals_share_a_domain_and_each_has_its_own_clock(start, tmp_path):
    file = fleet_file(tmp_path, "fleet", "namespace: north")
    usual = "--scen", file, "--drive", "--paused", "--domain", 99
    north = start.sim(*usual, draw=True)
    south = start.tpswap("sim", *usual, "--mode", "peer", "--ros-args", "-r", "__ns:=/hall")
    probes = [start.probe(north, namespace="/north"), start.probe(south, namespace="/hall/north")]
    for probe in probes:
        probe.status(state=FleetStatus.PAUSED, waiting_for=[])
    assert names_outside(probes[0], "/north", "/hall/north") == set()
    steering = south.says(r"to steer it: tpswap fleet status (.*)")[1].split()
    assert command(start, "targets", "1,0", *steering)[0] == 0
    probes[1].status(mission=1)
    assert command(start, "start", "--domain", 99, "--namespace", "north")[0] == 0
    assert north.result()["makespan"] == 3
    assert "paused" in command(start, "status", *steering)[1]


@pytest.mark.long
def test_every_robot_has_parameters_and_a_dump_can_be_fed_back(start, tmp_path):
    instance = "--map", "maze", "--agents", 12, "--range", 3
    sim = start.sim(*instance, "--robots-per-process", 12, "--paused")
    probe = start.probe(sim)
    dump = {node: probe.parameters(node) for node in ("/robot_11/robot", "/tpswap/recorder")}
    assert dump["/robot_11/robot"]["range"] == 3 and dump["/robot_11/robot"]["seed"] is None
    path = tmp_path / "dump.yaml"
    path.write_text(yaml.safe_dump({node: {"ros__parameters": dump[node]} for node in dump}))
    sim.end()

    by_hand = start(*NODE, "robot", "robot_11", "--ros-args", "--params-file", path)
    assert start.probe(by_hand, domain=own_domain()).parameters("/robot_11/robot")["range"] == 3
    by_hand.end()

    again = start.tpswap("sim", "--params-file", path, "--headless", "--robots-per-process", 12)
    start.probe(again).order("resume")
    assert again.result()["agents"] == 12
    assert start.plan.read_bytes() == offline_plan(tmp_path, *instance)


def test_a_parameter_file_sets_one_driver_of_a_process(start, tmp_path):
    path = tmp_path / "params.yaml"
    path.write_text(
        "driver: {ros__parameters: {max_speed: 0.1}}\n"
        "/bo/driver: {ros__parameters: {max_speed: 0.15, scan_timeout: 2}}\n"
    )
    sim = start.sim("--scen", "lab", "--agents", 2, "--drive", "--paused", "--params-file", path)
    probe = start.probe(sim)
    ada, bo = probe.parameters("/ada/driver"), probe.parameters("/bo/driver")
    assert (ada["max_speed"], ada["scan_timeout"], ada["use_sim_time"]) == (0.1, 1, True)
    assert (bo["max_speed"], bo["scan_timeout"], bo["use_sim_time"]) == (0.15, 2, True)


@pytest.mark.long
def test_the_hint_leads_a_shell_with_other_settings_to_the_simulation(start):
    sim = start.sim("--map", "maze", "--agents", 1, "--paused")
    hint = sim.says("from another shell: (.*)\n")[1]
    other = {"ROS_DISCOVERY_SERVER": "127.0.0.1:11811", "RMW_IMPLEMENTATION": "rmw_zenoh_cpp"}
    listener = (
        "import rclpy; from tpswap_ros.nodes.runtime.topics import STATUS; rclpy.init();"
        "node = rclpy.create_node('own'); STATUS.subscribe(node, lambda s: exit('heard ' + s.run));"
        "rclpy.spin(node)"
    )
    script = f"{hint}; exec {shlex.join([TPSWAP[0], '-c', listener])}"
    start("sh", "-c", script, environment=os.environ | other).says("heard sim-")


def test_a_killed_launcher_leaves_no_folder(start, tmp_path, monkeypatch):
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    sim = start.sim("--map", "maze", "--agents", 1, "--paused")
    sim.says("paused: step 0")
    assert sim.children() and list(tmp_path.glob("tpswap-*"))
    sim.process.kill()
    wait_for(lambda: not sim.children())
    assert not list(tmp_path.glob("tpswap-*"))
