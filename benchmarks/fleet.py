"""The figures of docs/fleet-performance.md. Linux only.

    python benchmarks/fleet.py scale MOVINGAI_FOLDER [MOST_ROBOTS]
    python benchmarks/fleet.py crowds [100,1000 [SEEDS]] | thousand MOVINGAI_FOLDER [SOLVER]
    python benchmarks/fleet.py largest [2000,4000 [STEPS [ROBOTS_PER_PROCESS]]]
    python benchmarks/fleet.py processes [RUNS] | memory [hub,peer]
    python benchmarks/fleet.py modes [10,30,50] | network [10,30,50 [hub,peer]] | density [SEEDS]
    python benchmarks/fleet.py drive ROS_MAP.yaml [FIRST_SEED END_SEED [hub,peer]]

It runs in a network namespace of its own, where it can count packets: it needs `unshare`, `ip` and
`nft`.
"""

import contextlib
import itertools
import json
import math
import os
import random
import re
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "test"))

from flow import bound
from rclpy.serialization import serialize_message

from support import commands
from support.commands import Commands, offline_plan
from tpswap_msgs.msg import FleetStatus
from tpswap_ros.bringup.loopback import loopback_environment
from tpswap_ros.formats.instance import Instance
from tpswap_ros.nodes.runtime import topics

BARE = [sys.executable, Path(__file__).resolve().with_name("bare_round_trip.py")]
# DDS takes data on odd ports, and discovery on even ones.
COUNTERS = """table ip count { chain out { type filter hook output priority 0
udp dport & 1 == 1 counter
udp dport & 1 == 0 counter
}; }"""
commands.LIMIT = 3600


def megabytes(pids, key="VmHWM"):
    texts = (Path(f"/proc/{pid}/status").read_text() for pid in pids)
    return sum(int(re.search(rf"{key}:\s+(\d+)", text)[1]) for text in texts) / 1024


def sent():
    """The bytes of DDS's data so far, and of its discovery."""
    rules = subprocess.check_output(["nft", "list", "ruleset"], text=True)
    return tuple(map(int, re.findall(r"bytes (\d+)", rules)))


def resume_when_discovered(probe):
    """Once discovery's traffic has stopped falling. Participants announce themselves every 3 s."""
    probe.status(lambda status: status.state != FleetStatus.STARTING)
    before, rate = math.inf, 1e12
    while rate < 0.8 * before or rate > 1.25 * before:
        began, first = time.monotonic(), sent()[1]
        probe.until(lambda: time.monotonic() > began + 6)  # noqa: B023
        before, rate = rate, (sent()[1] - first) / (time.monotonic() - began)
    probe.order("resume")


def run_fleet(start, instance, *options, settle=False):
    """The result of a run that gave the offline plan, with its peak memory and its traffic."""
    sim = start.sim(*instance, *options, "--keep-running", *["--paused"] * settle)
    with commands.Commands(start.folder) as watcher:
        probe = watcher.probe(sim)
        if settle:
            resume_when_discovered(probe)
        first = probe.status(lambda s: s.state not in (FleetStatus.STARTING, FleetStatus.PAUSED))
        before = sent()[0]
        last = probe.status(lambda status: status.state >= FleetStatus.DONE)
        figures = {
            "traffic": (sent()[0] - before) / max(1, last.step - first.step),
            "rate": last.step / (last.since - first.since or math.inf),
        }
    children = sim.children()
    memory = megabytes([sim.process.pid, *children])
    sim.says("done: ")
    sim.interrupt()
    result = sim.result()
    plan = start.plan.read_bytes()
    assert plan == offline_plan(start.folder, *instance, "--json"), "another plan than offline"
    return result | figures | {"megabytes": memory}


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
        bare = (bare + bare_rate(start, robots, 50)) / 2  # A machine's speed drifts.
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


def open_square(start, robots, cells_each, seed):
    """The options for robots on an open square with so many cells for each."""
    side, path = round(math.sqrt(cells_each * robots)), start.folder / "square.map"
    path.write_text(f"type octile\nheight {side}\nwidth {side}\nmap\n" + f"{'.' * side}\n" * side)
    return "--map", path, "--agents", robots, "--seed", seed


def crowd(start, robots, seed=0):
    return *open_square(start, robots, 4, seed), "--solver", "tp-swap-plus"


def report_run(name, result):
    figures = result["startup_seconds"], 1000 / result["steps_per_second"], result["megabytes"]
    report(name, result["makespan"], *(f"{figure:.1f}" for figure in figures))


def crowds(start, sizes="100,1000", seeds=3):
    report("robots, seed", "steps", "start-up s", "ms a step", "MB")
    results = {int(robots): [] for robots in sizes.split(",")}
    for seed, robots in itertools.product(range(int(seeds)), results):
        results[robots].append(run_fleet(start, crowd(start, robots, seed)))
        report_run(f"{robots}, {seed}", results[robots][-1])
    means = [
        sum(run["seconds"] for run in runs) / sum(run["makespan"] for run in runs)
        for runs in results.values()
    ]
    report("mean ms a step", *(f"{1000 * mean:.1f}" for mean in means))
    report(f"ratio {means[-1] / means[0]:.1f}")


def thousand(start, folder, solver="tp-swap"):
    stem = Path(folder, "warehouse-20-40-10-2-1").resolve()
    files = "--map", f"{stem}.map", "--scen", f"{stem}-random-1.scen"
    report("solver", "steps", "start-up s", "ms a step", "MB")
    report_run(solver, run_fleet(start, (*files, "--agents", 1000, "--solver", solver)))


def largest(start, sizes="2000,4000", steps=5, per_process=250):
    """Crowds, for a few steps. It watches the log: a probe would add to the cost of discovery."""
    report("robots", "steps", "start-up s", "ms a step", "MB")
    for robots in map(int, sizes.split(",")):
        instance = *crowd(start, robots), "--max-steps", steps
        sim, peaks = start.sim(*instance, "--robots-per-process", per_process), {}
        while sim.process.poll() is None:
            for pid in sim.process.pid, *sim.children():
                with contextlib.suppress(OSError, TypeError):  # It has just ended.
                    peaks[pid] = megabytes([pid])
            time.sleep(0.2)
        result = json.loads(sim.stdout)
        assert start.plan.read_bytes() == offline_plan(start.folder, *instance), sim.log
        report_run(robots, result | {"megabytes": sum(peaks.values())})


def processes(start, runs=10):
    instance = "--map", "open", "--agents", 50
    for _ in range(int(runs)):
        result = run_fleet(start, instance, "--robots-per-process", 1)
        report(
            *(f"{k} {result[k]:.1f}" for k in ("startup_seconds", "steps_per_second", "megabytes"))
        )


def memory(start, modes="hub,peer"):
    grid, draw = Instance(map="open").load().grid, random.Random(0)
    report("mode", "step", "mission", "resident MB")
    for mode in modes.split(","):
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


def modes(start, sizes="10,30,50"):
    report("robots", "processes", "mode", "steps", "start-up s", "steps/s", "wire kB a step")
    for robots in map(int, sizes.split(",")):
        instance = "--map", "warehouse", "--agents", robots
        for processes, mode in itertools.product((robots, 2), ("hub", "peer")):
            options = "--mode", mode, "--robots-per-process", robots // processes
            result = run_fleet(start, instance, *options, settle=True)
            figures = result["startup_seconds"], result["rate"], result["traffic"] / 1e3
            report(robots, processes, mode, result["makespan"], *(f"{f:.1f}" for f in figures))


def at_driving_pace(start, *instance):
    """Steps a second, and bits a second of data and of discovery, with a real fleet's repeats."""
    pace = "--rate", 0.25, "--resend", 0.2, "--robots-per-process", 1, "--paused"
    sim = start.sim(*instance, *pace)
    with Commands(start.folder) as watcher:
        probe = watcher.probe(sim)
        resume_when_discovered(probe)
        probe.status(lambda status: status.step >= 2)
        began, before = time.monotonic(), sent()
        probe.status(lambda status: status.step >= 8)
        seconds, after = time.monotonic() - began, sent()
    sim.interrupt()
    sim.finish()
    return 6 / seconds, *(8 * (end - first) / seconds for first, end in zip(before, after))


def network(start, sizes="10,30,50", modes="hub,peer"):
    report("robots", "mode", "steps/s", "Mbit/s", "and of discovery")
    for robots, mode in itertools.product(sizes.split(","), modes.split(",")):
        rate, *bits = at_driving_pace(
            start, "--map", "warehouse", "--agents", robots, "--mode", mode
        )
        report(robots, mode, f"{rate:.2f}", *(f"{figure / 1e6:.1f}" for figure in bits))


def density(start, seeds=1):
    """Peers on an open square with 25 cells for each, so that a larger fleet is no denser."""
    report("robots", "seed", "steps/s", "kbit/s a robot")
    totals = dict.fromkeys((8, 24), 0.0)
    for seed, robots in itertools.product(range(int(seeds)), totals):
        instance = *open_square(start, robots, 25, seed), "--mode", "peer"
        rate, bits, _ = at_driving_pace(start, *instance)
        totals[robots] += bits / robots
        report(robots, seed, f"{rate:.2f}", f"{bits / robots / 1e3:.1f}")
    report(f"ratio {totals[24] / totals[8]:.2f}")


def drive(start, path, first=0, end=20, modes="hub,peer"):
    """The case "10" of flow.py, over ROS."""
    report("seed", "mode", "simulated s", "of the bound", "metres", "least gap m")
    planning = "--solver", "tp-swap-smooth", "--range", "all"
    driving = "--drive", "--lookahead", 16, "--equal-speeds", "--lidar-range", 0
    for seed in range(int(first), int(end)):
        instance = "--map", Path(path).resolve(), "--agents", 10, "--seed", seed, *planning
        expected = offline_plan(start.folder, *instance)
        least = bound(Instance(map=path, agents=10, seed=seed).load())
        for mode in modes.split(","):
            result = start.sim(*instance, *driving, "--mode", mode).result()
            assert start.plan.read_bytes() == expected, "another plan than offline"
            seconds, gap = (
                result["drive_seconds"],
                min(result["min_clearance"], result["min_wall_clearance"]),
            )
            report(seed, mode, seconds, f"{seconds / least:.2f}", result["drive_metres"], gap)


if __name__ == "__main__":
    hub, both = (scale, crowds, thousand, largest, processes), (memory, modes, network, drive)
    parts = {part.__name__: part for part in (*hub, *both, density)}
    if sys.argv[1:2] not in [[name] for name in parts]:
        sys.exit(__doc__)
    if os.environ.pop("TPSWAP_IN_NAMESPACE", None) != str(os.getpid()):
        marked = os.environ | {"TPSWAP_IN_NAMESPACE": str(os.getpid())}
        os.execvpe("unshare", ["unshare", "-rn", sys.executable, *sys.argv], marked)
    subprocess.run(["ip", "link", "set", "lo", "up"], check=True)
    subprocess.run(["nft", "-f", "-"], input=COUNTERS, text=True, check=True)
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # So that the fleet is ended too.
    environment = loopback_environment(os.environ, 59)
    os.environ.clear()
    os.environ.update(environment)
    with tempfile.TemporaryDirectory() as scratch, Commands(Path(scratch)) as start:
        sys.stdout = Path(scratch, "offline.log").open("w")  # noqa: SIM115
        parts[sys.argv[1]](start, *sys.argv[2:])
