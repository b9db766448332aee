"""The commands of the README and the tutorial, taken from those pages and run as they stand."""

import re
import sys
from dataclasses import replace
from pathlib import Path

import pytest
import yaml
from PIL import Image

from support.commands import wait_for
from support.hosts import Hosts
from support.irsim_lab import World
from support.manual import ROOT, Terminal, assert_shown, blocks, sections
from system.test_bases import BURGER, LDS_01, lab_walls

TUTORIAL = sections("docs/tutorial.md")
# Each block is run below. A page that gains one fails here, until that is run too.
MAKE, WORKSPACE, RESEARCH, SIMULATION = (
    lines for _, lines in blocks((ROOT / "README.md").read_text("utf-8"))
)
SET_UP, FIT, PLACE, REHEARSE, STEER, DESCRIBE, DEPLOY = TUTORIAL.values()
PATIENCE = "--timeout", 120  # For `tpswap fleet`, on a machine that runs other tests too.


@pytest.fixture
def checkout(tmp_path):
    """The test's folder, as far as the pages use a checkout after `make demo`."""
    if not Path(sys.prefix, "bin", "tpswap").exists():
        pytest.skip("the pages begin with `make demo`, and this is no such environment")
    (tmp_path / ".venv").symlink_to(sys.prefix)
    for name in "config", "Makefile":
        (tmp_path / name).symlink_to(ROOT / name)
    return tmp_path


def test_the_readme_s_make_targets(start, checkout):
    demo, test = MAKE
    shell = Terminal(start, setup=["unset MAKEFLAGS ARGS DISTRO TPSWAP_DISTRO"])
    installed = "--old-file=.venv/.installed", "--old-file=.venv/.test-tools"
    assert "solved: 20 robots" in shell.run(demo, *installed)
    assert "pytest" in shell.run(test, *installed, "--dry-run")  # It is what runs this test.


def test_the_readme_s_launch(start, ros2_launch):
    build, launch = WORKSPACE
    assert build.startswith("colcon build --packages-select tpswap_ros")  # It has been run.
    assert "solved: 20 robots" in Terminal(start).run(launch, "rviz:=false", "rate:=0")


def test_the_readme_s_ways_in(start, checkout):
    shell = Terminal(start, setup=["source .venv/bin/activate"])
    output = "".join(map(shell.run, [*RESEARCH, *SIMULATION]))
    assert "valid: 20 robots" in output and "steps a second" in output
    assert "<html" in (checkout / "replay.html").read_text("utf-8")


@pytest.fixture
def computers(start, checkout):
    """Terminals on the desk and on two robots, in a folder with the fleet file of step 2."""
    hosts = start.enter_context(Hosts(3, subnet="10.0.0"))
    hosts.variables = {"ROS_AUTOMATIC_DISCOVERY_RANGE": "SUBNET"}  # ROS's default.
    ((_, set_up),), ((_, (fit,)), fitted) = SET_UP, FIT
    Terminal(start, setup=set_up).run("true")
    activate = set_up[0]
    terminals = [Terminal(start, hosts.on(host), [activate, "cd my_lab"]) for host in range(3)]
    assert_shown(fitted, terminals[0].run(fit))
    edit(checkout, r"^robots:.*", PLACE[0])
    return terminals


def edit(checkout, pattern, block):
    language, lines = block
    path = checkout / "my_lab" / "fleet.yaml"
    text, count = re.subn(pattern, "\n".join(lines) + "\n", path.read_text(), flags=re.M | re.S)
    assert (language, count) == ("yaml", 1)
    path.write_text(text)


def test_the_tutorial_s_rehearsal(computers, checkout):
    desk = computers[0]
    _, (_, (draw_grid,)) = PLACE
    (_, (rehearse,)), shown, (_, (draw_paths,)) = REHEARSE
    desk.run(draw_grid)
    output = desk.run(rehearse)
    assert_shown(shown, output)
    assert "[tb3_1.driver]: tb3_1: told its localizer" in output
    desk.run(draw_paths)
    for name in "grid.png", "paths.png":
        assert Image.open(checkout / "my_lab" / name).width > 1000


def test_the_tutorial_s_steering(computers):
    desk = computers[0]
    (_, (rehearse,)), (_, (status,)), shown, (_, stopping), (_, retasking) = STEER
    sim = desk.begin(rehearse)
    sim.says("paused: step 0")
    assert_shown(shown, desk.run(status, *PATIENCE))
    for line in *stopping, *retasking:
        desk.run(line, *PATIENCE)
    sim.says("(?s)emergency stop: .*done: mission 1")
    sim.interrupt()
    assert sim.finish() == 0


@pytest.mark.long
@pytest.mark.distro
def test_the_tutorial_s_real_robots(start, computers, checkout):
    edit(checkout, r"^driver:\n.*?\n(?=\n)", *DESCRIBE)
    exports, (server, coordinator), (robot,), (status,), (go,), (stop,) = (
        lines for _, lines in DEPLOY
    )
    desk, *robots = (terminal.after(*exports) for terminal in computers)
    desk.begin(server).says("listens on")
    progress = desk.begin(coordinator)
    fleet = yaml.safe_load((checkout / "my_lab" / "fleet.yaml").read_text())
    nodes = [
        terminal.begin(robot.replace("tb3_0", name), "--use-sim-time")  # ir-sim has its own clock.
        for terminal, name in zip(robots, fleet["robots"])
    ]
    wait_for(lambda: "waits for tb3_1: its clock stands still" in desk.run(status, *PATIENCE))

    burger = replace(BURGER, lidar=LDS_01)
    bodies = {name: ((*it["start"], it["yaw"]), burger) for name, it in fleet["robots"].items()}
    pasted = robots[0].after(nodes[0].says("started after: (export .*)")[1])
    world = World(start, bodies, lab_walls(), pasted.words())
    assert "running\n" in desk.run(go, *PATIENCE)
    progress.says("done: ")
    assert max(world.misses([target[:2] for target in fleet["targets"]])) < 0.05
    assert world.collided() == set()
    wait_for((checkout / "my_lab" / "real.txt").exists)
    assert "stopped until reset" in desk.run(stop, *PATIENCE)
