"""Changes of the floor and the roster of a running fleet, over real DDS."""

import numpy as np
import pytest

from support.marks import both_modes

pytest.importorskip("tpswap_msgs", reason="ROS 2 and this package's messages are not installed")

from geometry_msgs.msg import PointStamped

from support.probe import cells
from support.real_fleet import BRISK, Base, RealFleet, map_message
from tpswap_msgs.msg import FleetStatus
from tpswap_ros.cli.main import main
from tpswap_ros.motion.pose import Pose
from tpswap_ros.nodes.runtime import topics
from tpswap_ros.world.occupancy import OCCUPIED, Occupancy

modes = pytest.mark.parametrize("mode", ["hub", "peer"])


def write_map(folder, *rows):
    head = f"type octile\nheight {len(rows)}\nwidth {len(rows[0])}\nmap\n"
    (folder / "floor.map").write_text(head + "".join(f"{row}\n" for row in rows))


def fleet_file(path, top, settings, robots, targets):
    path.write_text(
        f"version: 1\n{top}\nfleet: {{{settings}}}\ndriver: {BRISK}\n"
        f"robots: {{{robots}}}\ntargets: {targets}\n"
    )
    return path


@both_modes(quick="peer")
def test_the_fleet_command_changes_the_floor_and_the_roster_of_a_simulation(start, tmp_path, mode):
    instance = "--map", "open", "--agents", "4"
    sim = start.sim(
        *instance, "--robots-per-process", 4, "--mode", mode, "--keep-running", draw=True
    )
    probe = start.probe(sim)
    probe.done()

    def fleet(*words, status=0):
        command = start.tpswap("fleet", *words, "--domain", sim.domain, "--timeout", 120)
        assert command.finish() == status, command.log
        return command.stdout

    (tmp_path / "targets.csv").write_text("x;y\n1;1\n2;1\n")
    fleet("targets", "--file", tmp_path / "targets.csv")
    probe.done(1)
    assert "closes once robot_" in fleet("block", "1,1", "5,5")
    fleet("remove", "robot_3")
    probe.status(lambda status: status.removed == status.asking == ["robot_3"])
    text = fleet("status")
    assert "removed: robot_3" in text and "(5,5)" in text.partition("blocked:")[2]
    assert "is not closed" in fleet("unblock", "6,6", status=1)

    click = PointStamped()
    click.header.frame_id, click.point.x, click.point.y = "map", 2.75, 5.25  # On (5,5).
    probe.publisher(topics.BLOCK_POINT).publish(click)
    probe.status(lambda status: (5, 5) not in cells(status.blocked))
    fleet("admit", "robot_3")
    fleet("add-targets", "7,7", "8,7", "9,7")
    fleet("remove-targets", "1,1")
    status = probe.status(lambda s: len(s.targets) == 4 == len(s.robots), state=FleetStatus.DONE)
    assert not status.empty_targets
    sim.says(f"done: mission {status.mission}")
    sim.interrupt()
    assert sim.result()["solved"]
    assert main(["check", *instance, "--plan", str(start.plan), "--moves-only"]) == 0


def test_a_rehearsal_goes_round_an_obstacle_and_outlives_a_removed_robot(start, tmp_path):
    write_map(tmp_path, "...@.", ".....", "...@.", ".....")
    file = tmp_path / "rooms.yaml"
    file.write_text(
        "version: 1\nmap: floor.map\nrobots: {a: {start: [1, 1]}, b: {start: [0, 3]}}\n"
        "targets: [[4, 1], [0, 3]]\n"
    )
    settings = "--solver", "tp-swap-smooth", "--range", "all", "--lookahead", 8, "--keep-running"
    obstacle = "--obstacles", "1.75,1.25", "--obstacle-patience", 2
    sim = start.sim("--scen", file, "--drive", "--robots-per-process", 2, *settings, *obstacle)
    probe = start.probe(sim)
    probe.status(lambda status: cells(status.obstructed) == [(3, 1)])
    sim.says(r"closed for an obstacle: \(3,1\) at \[1.75, 1.25\] m")
    probe.order("remove", name="b")
    probe.diagnostics("b driver", "out of the fleet")
    status = probe.status(state=FleetStatus.DONE, removed=["b"])
    assert cells(status.empty_targets) == [(0, 3)]
    sim.says(f"done: mission {status.mission}")
    sim.interrupt()
    result = sim.result()
    assert result["removed"] == ["b"] and result["min_wall_clearance"] > 0


@pytest.mark.long
@modes
def test_a_robot_starts_where_it_stands_and_a_newcomer_is_admitted(start, tmp_path, mode):
    write_map(tmp_path, "....", "....")
    settings = f"mode: {mode}, lookahead: 4"
    short = fleet_file(tmp_path / "1.yaml", "map: floor.map", settings, "bee: {}", "[[1, 0]]")
    robots = "ant: {}, bee: {}"
    long = fleet_file(tmp_path / "2.yaml", "map: floor.map", settings, robots, "[[1, 0], [3, 1]]")
    fleet = RealFleet(start, short)
    probe = fleet.probe
    bee, ant = Base(probe, "bee", 0.3, 0.8), Base(probe, "ant", 0.4, 0.4)
    first = fleet.robot("bee", short)
    probe.status(state=FleetStatus.PAUSED, robots=["bee"])

    fleet.robot("ant", long)
    probe.diagnostics("ant driver", "out of the fleet")
    assert "asks to be admitted: ant" in fleet.command("status", "--fleet", long)
    assert "too near to bee" in fleet.command("admit", "ant", "--fleet", long, status=1)
    silent_since, ant.body.pose = ant.commands, Pose(1.3, 0.3)
    probe.order("resume")
    probe.done(1)
    assert ant.commands == silent_since and bee.body.pose.distance((0.75, 0.75)) < 0.05

    fleet.command("admit", "ant", "--fleet", long)
    probe.status(state=FleetStatus.DONE, robots=["bee", "ant"])
    first.end()
    fleet.robot("bee", long)
    status = probe.done(probe.retask([(1, 0), (3, 1)]))
    for target in (0.75, 0.75), (1.75, 0.25):
        assert min(base.body.pose.distance(target) for base in (ant, bee)) < 0.05
    fleet.coordinator.says(f"done: mission {status.mission}")
    fleet.coordinator.interrupt()
    assert fleet.coordinator.result()["agents"] == 2
    assert start.plan.read_text().startswith("0:(0,0),(-1,-1),\n")
    for command in ["check", "--moves-only"], ["render", "--out", str(tmp_path / "run.html")]:
        assert main([*command, "--scen", str(short), "--plan", str(start.plan)]) == 0


@pytest.mark.long
@modes
def test_a_new_map_blocks_cells_a_restart_works_and_another_floor_stops_all(start, tmp_path, mode):
    def with_walls(*boxes):
        values = np.zeros((20, 60), dtype=np.int8)
        for left, bottom, width, height in boxes:
            values[bottom : bottom + height, left : left + width] = OCCUPIED
        return map_message(Occupancy(values, 0.05))

    settings = f"mode: {mode}, map_topic: /map"
    robots = "ant: {start: [0, 1]}, bee: {start: [2, 0]}"
    file = fleet_file(tmp_path / "1.yaml", "", settings, robots, "[[1, 1], [2, 0]]")
    fleet = RealFleet(start, file)
    probe = fleet.probe
    Base(probe, "ant", 0.25, 0.25)
    Base(probe, "bee", 1.25, 0.75)
    maps = probe.publisher(topics.MAP._replace(name="/map"))
    maps.publish(with_walls())
    robot = fleet.robot("ant", file)
    fleet.robot("bee", file)
    probe.status(state=FleetStatus.PAUSED)
    probe.order("resume")
    probe.done()

    maps.publish(with_walls((4, 4, 2, 2)))  # On the start, so that the file no longer fits.
    probe.status(lambda status: cells(status.blocked) == [(0, 1)])
    robot.end()
    fleet.robot("ant", file)
    if mode == "hub":
        fleet.coordinator.kill_child("synchronizer")
    fleet.command("add-targets", "2,1", "--fleet", file)
    fleet.command("remove-targets", "1,1", "--fleet", file)
    wanted = [(2, 0), (2, 1)]
    status = probe.status(lambda status: cells(status.targets) == wanted, state=FleetStatus.DONE)
    assert cells(status.blocked) == [(0, 1)] and not status.empty_targets

    maps.publish(with_walls((30, 0, 30, 20)))
    status = probe.status(lambda status: status.problems, state=FleetStatus.STOPPED)
    assert "does not fit the grid: it has obstacles on 50%" in status.problems[0]
