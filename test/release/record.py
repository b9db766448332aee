"""Records the promises of the release that PYTHONPATH leads to. They are never recorded again.

From `test/`, with that release's messages installed: PYTHONPATH=CHECKOUT python -m release.record
For a later release, copy the folder of the last one, and point `promises.RELEASE` at the copy.
"""

import os
import re
import tempfile
import time
from dataclasses import fields
from pathlib import Path

from release import offline_facts, ros_facts
from release.promises import FILES, RELEASE
from support.commands import Commands
from tpswap_ros.bringup.loopback import loopback_environment
from tpswap_ros.motion.settings import DriverSettings

DISCOVERY_SECONDS = 8
DRIVER_KEYS = "|".join(option.name for option in fields(DriverSettings))
# What the readers see beyond docs/reference.md, or what that page calls internal.
NOT_PROMISED = (
    r"^tpswap (fleet words|bench folders) ",
    r"Scenario.from_xy argument ",
    r" runs with (drive|paused|loss) ",
    r"/(groups?|states|report_moves|release|moves|positions|peers|requests|mission|trace) ",
    r"/(drive_order|drive_status|clearance|rosout|parameter_events) ",
    r" (rcl_interfaces|type_description_interfaces)/(?!srv/ListParameters)",
    r"^publishes /\w+/(odom|amcl_pose|pose) ",
    r"^subscribes to (?!/clicked_point |/\w+/(odom|amcl_pose|pose|initialpose) )",
    r"^parameter (simulated|journal|launched|start_type_description_service) ",
    r"^parameter use_sim_time of (?!/\w+/driver)",
    rf"^parameter (?!({DRIVER_KEYS}) of /\w+/driver).* is ",
)


def write(subject, facts):
    unpromised = re.compile("|".join(NOT_PROMISED))
    lines = dict.fromkeys(f"{fact}\n" for fact in facts if not unpromised.search(fact))
    (RELEASE / f"{subject}.txt").write_text("".join(lines), "utf-8")


def record_offline():
    (FILES / "bench.csv").unlink(missing_ok=True)
    offline_facts.tpswap(*offline_facts.BENCH, "--agents", 2, "--csv", FILES / "bench.csv")
    offline_facts.tpswap("solve", "--scen", FILES / "hall.scen", "--plan", FILES / "plan.txt")
    for read in offline_facts.READERS:
        write(read.__name__, read())


def record_fleet(run):
    with Commands(Path.cwd()) as start:
        sim, probe = ros_facts.paused_fleet(start, run)
        deadline = time.monotonic() + DISCOVERY_SECONDS
        probe.until(lambda: time.monotonic() > deadline)
        facts = [*ros_facts.graph(probe), *ros_facts.parameters(probe)]
        facts += ros_facts.result_keys(sim, probe)
    write(run, sorted(facts))


def main():
    environment = loopback_environment(os.environ, 59)
    os.environ.clear()
    os.environ.update(environment)
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        os.environ["ROS_LOG_DIR"] = folder
        record_offline()
        write("message_fields", ros_facts.message_fields())
        for run in ros_facts.RUNS:
            record_fleet(run)


if __name__ == "__main__":
    main()
