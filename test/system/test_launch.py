"""The launch files under the real `ros2 launch`."""

import signal
from dataclasses import fields

import pytest

from support.commands import alive, offline_plan, own_domain, wait_for
from tpswap_ros.bringup.deployment import COORDINATOR_OPTIONS, ROBOT_OPTIONS
from tpswap_ros.bringup.simulation import OPTIONS

SMALL = "map:=maze", "agents:=4", "seed:=2", "robots_per_process:=2"
SMALL_FLAGS = "--map", "maze", "--agents", 4, "--seed", 2


@pytest.fixture
def launch(ros2_launch, start):
    return lambda name, *words: start(*ros2_launch, "tpswap_ros", f"{name}.launch.py", *words)


@pytest.mark.parametrize(
    ("name", "classes"),
    [("sim", OPTIONS), ("robot", ROBOT_OPTIONS), ("coordinator", COORDINATOR_OPTIONS)],
)
def test_every_argument_is_described(launch, name, classes):
    shown = launch(name, "--show-args")
    assert shown.finish() == 0
    for option in (option for cls in classes for option in fields(cls)):
        summary = option.metadata["help"].partition("(default")[0]
        assert f"'{option.name}':\n        {summary}" in shown.stdout
    assert shown.stdout.count("(default: ") == shown.stdout.count("':\n")


@pytest.mark.parametrize("more", [["range:=2"], ["mode:=peer", "loss:=0.1"]])
def test_a_simulation_runs_to_its_end(launch, start, tmp_path, more):
    sim = launch("sim", *SMALL, "rate:=0", f"plan:={start.plan}", *more)
    assert sim.finish() == 0
    assert "solved: 4 robots" in sim.log and "ERROR" not in sim.log
    assert start.plan.read_bytes() == offline_plan(tmp_path, *SMALL_FLAGS)


@pytest.mark.parametrize(
    ("argument", "cause"),
    [("range:=1", "range 1 is unsafe"), ("agents:=many", "agents must be a whole number")],
)
def test_bad_input_starts_no_node(launch, argument, cause):
    sim = launch("sim", argument)
    assert sim.finish() == 2
    assert cause in sim.log and "process started" not in sim.log


@pytest.mark.parametrize("how", ["Ctrl-C", "SIGTERM", "SIGHUP", "a robot dies"])
def test_an_interrupted_launch_leaves_nothing_behind(launch, how, tmp_path, monkeypatch):
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    sim = launch("sim", *SMALL, "paused:=true")
    sim.says("paused: step 0")
    children = sim.children()
    assert list(tmp_path.glob("tpswap-*"))
    if how == "Ctrl-C":
        sim.interrupt()
    elif how.startswith("SIG"):
        sim.process.send_signal(signal.Signals[how])
    else:
        sim.kill_child("robot_2")
    wait_for(lambda: not any(map(alive, children)))
    status = sim.finish()
    assert how != "a robot dies" or status == 1
    assert not list(tmp_path.glob("tpswap-*"))


def test_ros_s_usual_arguments_reach_every_node(launch, start, tmp_path):
    params = tmp_path / "params.yaml"
    params.write_text("/**: {ros__parameters: {range: 4, mode: peer, agents: 9}}")
    usual = "namespace:=site", f"params_file:={params}", "use_sim_time:=true", "log_level:=debug"
    sim = launch("sim", "map:=maze", "agents:=2", "paused:=true", "headless:=true", *usual)
    probe = start.probe(sim, namespace="/site")
    for node in "robot_1/robot", "tpswap/console":
        values = probe.parameters(f"/site/{node}")
        assert (values["range"], values["agents"], values["use_sim_time"]) == (4, 2, True)
    sim.says(r"\[DEBUG\]")


def test_an_unsolved_run_fails_the_launch(launch):
    assert launch("sim", *SMALL, "max_steps:=1").finish() == 1


def test_a_killed_node_is_started_again_on_request(launch, start, tmp_path):
    sim = launch("sim", *SMALL, "rate:=0", "paused:=true", "respawn:=true", f"plan:={start.plan}")
    probe = start.probe(sim)
    probe.order("step")
    sim.says("paused: step 1,")  # The recorder has the trace, which would die with the robot.
    sim.kill_child("robot_2")
    probe.order("resume")
    assert sim.finish() == 0
    assert start.plan.read_bytes() == offline_plan(tmp_path, *SMALL_FLAGS)


def test_a_robot_and_a_coordinator_find_each_other(launch, start):
    commands = launch("coordinator", "fleet:=lab"), launch("robot", "fleet:=lab", "name:=bo")
    status = start.probe(domain=own_domain()).status(lambda s: "no odometry yet" in s.reasons)
    assert dict(zip(status.waiting_for, status.reasons))["bo"] == "no odometry yet"
    for command in commands:
        command.interrupt()
        assert command.finish() == 0 and "ERROR" not in command.log


@pytest.mark.parametrize(
    ("given", "from_the_file"),
    [([], "solver, range, lookahead"), (["lookahead:=0", "range:=all"], "solver")],
)
def test_a_rehearsal_plans_as_the_file_says_unless_an_argument_is_given(
    launch, given, from_the_file
):
    sim = launch("sim", "scen:=turtlebot3", "drive:=true", "paused:=true", *given)
    sim.says(f"taken from turtlebot3: {from_the_file}\n")
    sim.says("paused: step 0")
    sim.interrupt()
    sim.finish()
