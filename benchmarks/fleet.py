"""The figures of docs/fleet-performance.md. Linux only.

    python benchmarks/fleet.py scale MOVINGAI_FOLDER [MOST_ROBOTS]
    python benchmarks/fleet.py processes | memory | modes
    python benchmarks/fleet.py drive ROS_MAP.yaml [FIRST_SEED END_SEED [hub,peer]]

Traffic is read off the loopback interface, so run it on a quiet machine or under `unshare -n`.
"""

import os
import random
import re
import statistics
import sys
import tempfile
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "test"))

import commands
from commands import Commands, offline_plan
from rclpy.serialization import serialize_message

from tpswap_msgs.msg import FleetStatus
from tpswap_ros.bringup.loopback import loopback_environment
from tpswap_ros.formats.instance import Instance
from tpswap_ros.nodes import topics

BARE = [sys.executable, Path(__file__).resolve().with_name("bare_round_trip.py")]
commands.LIMIT = 3600


def megabytes(pids, key="VmHWM"):
    texts = (Path(f"/proc/{pid}/status").read_text() for pid in pids)
    return sum(int(re.search(rf"{key}:\s+(\d+)", text)[1]) for text in texts) / 1024


def loopback_bytes():
    return int(re.search(r"lo:\s*(\d+)", Path("/proc/net/dev").read_text())[1])


def run_fleet(start, instance, *options):
    """The result of a run that gave the offline plan, with its peak memory and its traffic."""
    sim = start.sim(*instance, *options, "--keep-running")
    with commands.Commands(start.folder) as watcher:
        probe = watcher.probe(sim)
        first = probe.status(lambda status: status.state != FleetStatus.STARTING)
        sent = loopback_bytes()
        last = probe.status(lambda status: status.state >= FleetStatus.DONE)
        traffic = (loopback_bytes() - sent) / max(1, last.step - first.step)
    children = sim.children()
    memory = megabytes([sim.process.pid, *children])
    sim.says("done: ")
    sim.interrupt()
    result = sim.result()
    plan = start.plan.read_bytes()
    assert plan == offline_plan(start.folder, *instance, "--json"), "another plan than offline"
    return result | {"megabytes": memory, "traffic": traffic}


def bare_rate(start, nodes, per_process):
    with Commands(start.folder) as bare:
        for first in range(0, nodes, per_process):
            bare(*BARE, "echo", first, min(nodes, first + per_process))
        hub = bare(*BARE, "hub", nodes)
        assert hub.finish() == 0
        return float(hub.stdout)


def report(*cells):
    print(*cells, sep=" | ", file=sys.__stdout__, flush=True)


def scale(start, folder, most=500):
    report("map, robots, range", "start-up s", "steps/s", "bare/s", "ratio", "MB", "wire B/robot")
    for name, robots, reach in [
        ("maze-32-32-4", 100, 2),
        ("maze-32-32-4", 100, 32),
        ("warehouse-20-40-10-2-1", 500, 2),
    ]:
        if robots > int(most):
            break
        stem = Path(folder, name).resolve()
        files = "--map", f"{stem}.map", "--scen", f"{stem}-random-1.scen"
        bare = bare_rate(start, robots, 50)
        instance = *files, "--agents", robots, "--range", reach
        result = run_fleet(start, instance, "--robots-per-process", 50)
        rate = result["steps_per_second"]
        figures = result["startup_seconds"], rate, bare, bare / rate
        report(
            f"{name}, {robots}, {reach}",
            *(f"{figure:.1f}" for figure in figures),
            round(result["megabytes"]),
            round(result["traffic"] / robots),
        )
        state = topics.STATE.type(run="sim-00000000", table=[0] * robots)
        report(f"  one RobotState: {len(serialize_message(state))} bytes")


def processes(start, runs=10):
    instance = "--map", "open", "--agents", 50
    for _ in range(int(runs)):
        result = run_fleet(start, instance, "--robots-per-process", 1)
        report(
            *(f"{k} {result[k]:.1f}" for k in ("startup_seconds", "steps_per_second", "megabytes"))
        )


def memory(start):
    grid, draw = Instance(map="open").load().grid, random.Random(0)
    report("mode", "step", "mission", "resident MB")
    for mode in "hub", "peer":
        options = "--map", "open", "--agents", 10, "--keep-running", "--mode", mode
        sim = start.tpswap("sim", *options, "--rate", 0)
        probe, marks = start.probe(sim), [1000, 2500, 5000, 7500, 10_000]
        while marks:
            status = probe.done(probe.retask(map(grid.xy, draw.sample(range(grid.size), 10))))
            if status.step >= marks[0]:
                marks.pop(0)
                report(
                    mode, status.step, status.mission, f"{megabytes(sim.children(), 'VmRSS'):.1f}"
                )
        sim.interrupt()
        assert sim.finish() == 0


def modes(start):
    report("robots", "mode", "steps/s", "wire kB a step")
    for robots in 10, 30, 50:
        for mode in "hub", "peer":
            instance = "--map", "open", "--agents", robots, "--solver", "tp-swap-plus"
            result = run_fleet(start, instance, "--mode", mode, "--robots-per-process", 1)
            report(
                robots, mode, f"{result['steps_per_second']:.1f}", round(result["traffic"] / 1e3)
            )


def drive(start, path, first=0, end=20, modes="hub,peer"):
    report("seed", "mode", "makespan", "simulated s", "wall s", "least gap m", "least wall gap m")
    ratios = []
    for seed in range(int(first), int(end)):
        instance = "--map", Path(path).resolve(), "--agents", 10, "--seed", seed
        expected, seconds = offline_plan(start.folder, *instance), []
        for mode in modes.split(","):
            result = start.sim(*instance, "--drive", "--mode", mode).result()
            assert start.plan.read_bytes() == expected, "another plan than offline"
            keys = "makespan", "drive_seconds", "seconds", "min_clearance", "min_wall_clearance"
            report(seed, mode, *(result[key] for key in keys))
            seconds.append(result["drive_seconds"])
        ratios.append(seconds[-1] / seconds[0])
    mean = statistics.geometric_mean(ratios)
    report(f"last mode / first: {mean:.2f}, from {min(ratios):.2f} to {max(ratios):.2f}")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (scale, processes, memory, modes, drive)}
    if sys.argv[1:2] not in [[name] for name in parts]:
        sys.exit(__doc__)
    environment = loopback_environment(os.environ, 59)
    os.environ.clear()
    os.environ.update(environment)
    with tempfile.TemporaryDirectory() as scratch, Commands(Path(scratch)) as start:
        sys.stdout = Path(scratch, "offline.log").open("w")  # noqa: SIM115
        parts[sys.argv[1]](start, *sys.argv[2:])
