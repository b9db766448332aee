"""A command reaches the fleet that it names, and no other. Over real DDS."""

import os
import signal

import pytest

from support.commands import NODE, own_domain

pytest.importorskip("tpswap_msgs", reason="ROS 2 and this package's messages are not installed")

from tpswap_msgs.msg import FleetStatus


def fleet_file(folder, name, robot, settings=""):
    (folder / "row.map").write_text("type octile\nheight 1\nwidth 4\nmap\n....\n")
    path = folder / f"{name}.yaml"
    path.write_text(
        f"version: 1\nmap: row.map\nfleet: {{{settings}}}\ndriver: {{pose_source: odom}}\n"
        f"robots: {{{robot}: {{start: [0, 0]}}}}\ntargets: [[3, 0]]\n"
    )
    return path


def command(start, *words, timeout=60):
    run = start.tpswap("fleet", *words, "--timeout", timeout)
    return run.finish(), run.stdout


@pytest.mark.long
@pytest.mark.parametrize("south_run", ["run: south", ""], ids=["another run", "other robots"])
def test_commands_for_another_fleet_fail_and_change_nothing(start, tmp_path, south_run):
    north = fleet_file(tmp_path, "north", "ant")
    south = fleet_file(tmp_path, "south", "ant" if south_run else "bee", south_run)
    coordinator = start.tpswap("coordinator", "--fleet", north, "--headless")
    probe = start.probe(coordinator, domain=own_domain())
    assert command(start, "status", "--fleet", north)[0] == 0
    for words in ["stop"], ["start"], ["targets", "1,0"]:
        assert command(start, *words, "--fleet", south, timeout=3)[0] == 1
    assert "mission 1" in command(start, "targets", "--fleet", north, "2,0")[1]
    assert probe.status().state == FleetStatus.STARTING
    stop = start.tpswap("fleet", "stop", "--fleet", north, "--timeout", 120)
    probe.status(state=FleetStatus.STOPPED)
    assert stop.process.poll() is None  # No robot has confirmed it.


@pytest.mark.parametrize("mode", ["hub", "peer"])
def test_a_stop_needs_no_map_no_coordinator_and_no_planner(start, tmp_path, mode):
    file = fleet_file(tmp_path, "north", "ant", f"run: north, mode: {mode}")
    robot = start.tpswap("robot", "--fleet", file, "--name", "ant")
    probe = start.probe(robot, domain=own_domain())
    probe.diagnostics("ant", "step 0")
    probe.diagnostics("ant driver", "")
    (tmp_path / "row.map").unlink()
    planner = robot.child("robot", "ant")
    os.kill(planner, signal.SIGSTOP)
    try:
        which = ("--fleet", file) if mode == "hub" else ("--run", "north")
        assert command(start, "stop", *which)[0] == 0
    finally:
        os.kill(planner, signal.SIGCONT)
    probe.diagnostics("ant", "emergency stop")


def test_a_synchronizer_with_its_defaults_is_refused_by_name(start, tmp_path):
    file = fleet_file(tmp_path, "north", "ant")
    robot = start.tpswap("robot", "--fleet", file, "--name", "ant")
    synchronizer = start(*NODE, "synchronizer", "--ros-args", "-p", f"scen:={file}")
    robot.says("the synchronizer is refused: its drive is False, and True here; its paused is")
    synchronizer.says("ant is refused: its drive is True, and False here")
    start.probe(robot, domain=own_domain()).diagnostics("ant", "not started yet")


@pytest.mark.long
def test_a_robot_in_the_other_mode_is_refused_by_name(start, tmp_path):
    hub, peer = (fleet_file(tmp_path, mode, "ant", f"mode: {mode}") for mode in ("hub", "peer"))
    coordinator = start.tpswap("coordinator", "--fleet", hub, "--headless")
    robot = start.tpswap("robot", "--fleet", peer, "--name", "ant")
    coordinator.says("ant is refused: its mode is peer, and hub here")
    robot.says("the synchronizer is refused: its mode is hub, and peer here")


@pytest.mark.long
def test_a_recorder_that_raises_does_not_end_the_fleet(start, tmp_path):
    file = fleet_file(tmp_path, "north", "ant")
    coordinator = start.tpswap("coordinator", "--fleet", file, "--headless")
    coordinator.says("starting: 1 to be heard")
    words = coordinator.children()[coordinator.child("recorder")]
    journal = next(word for word in words if word.startswith("journal:=")).split('"')[1]
    with open(f"{journal}/mission.json", "w") as torn:
        torn.write("[")
    coordinator.kill_child("recorder")
    coordinator.says("recorder ended with status 70: starting it again")
    assert command(start, "status", "--fleet", file)[0] == 0


def test_an_empty_request_for_targets_says_what_it_does(start):
    sim = start.sim("--map", "open", "--agents", 2, "--paused", "--keep-running")
    probe = start.probe(sim)
    assert "the fleet has none any more" in probe.order("set_targets").message
    sim.says("the request has no targets")
    assert not probe.done(1).targets
