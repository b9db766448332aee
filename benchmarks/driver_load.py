"""The share of one core that a driver takes while it drives and matches scans, in real time.

python benchmarks/driver_load.py
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

from tpswap_ros.bringup.loopback import claim_domain, loopback_environment
from tpswap_ros.share import config_dir

FLEET = """version: 1
map: {map}
units: metres
driver: {{pose_source: {source}}}
robots: {{ada: {{start: [0.25, 1.25]}}, bo: {{start: [0.25, 3.25]}}}}
targets: [[5.75, 2.75], [0.25, 3.25]]
"""
RATE = 50  # Of odometry and tf, in Hz.
STRANGERS = 9  # Other robots, whose frames come on /tf.


def cpu_seconds(parent):
    """Of the driver that `parent` has started."""
    for listing in Path(f"/proc/{parent.pid}/task").glob("*/children"):
        for pid in listing.read_text().split():
            if "driver" in Path(f"/proc/{pid}/cmdline").read_text().split("\0"):
                user, system = Path(f"/proc/{pid}/stat").read_text().split(") ")[1].split()[11:13]
                return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")
    raise SystemExit("the driver is gone")


def real_time_bases(host):
    """The bases of a rehearsal, on the time of day."""
    from tpswap_ros.bringup.fleet_file import driver_setups
    from tpswap_ros.bringup.settings import BaseSettings
    from tpswap_ros.motion.floor.base import SimulatedBase
    from tpswap_ros.motion.floor.floor import Floor
    from tpswap_ros.nodes.drive.base import BaseNode

    names, setups = host.scenario.names, driver_setups(host.instance, host.scenario)
    bodies = [SimulatedBase(setup.start, name, time.time()) for name, setup in zip(names, setups)]
    floor = Floor(host.pixels(), host.instance.geometry().robot_radius, bodies)
    bases = [BaseNode(host, *robot, floor, BaseSettings()) for robot in zip(names, setups, bodies)]
    for base in bases:
        base.topics.cmd_vel.subscribe(host.node, base.command)

    def tick():
        floor.advance(time.time())
        for base in bases:
            base.publish()

    host.timer(1 / RATE, tick)
    return floor


def crowd_tf(host):
    from geometry_msgs.msg import TransformStamped
    from tf2_msgs.msg import TFMessage

    from tpswap_ros.nodes.drive.base_topics import SHARED_TF

    publisher, link = SHARED_TF.publisher(host.node), TransformStamped(child_frame_id="x/base_link")
    message = TFMessage(transforms=[link])
    host.timer(1 / RATE, lambda: [publisher.publish(message) for _ in range(STRANGERS)])


def measure(source, folder):
    from tpswap_ros.nodes.runtime.host import Host

    file = Path(folder, "fleet.yaml")
    file.write_text(FLEET.format(map=config_dir() / "maps" / "lab.yaml", source=source))
    with ExitStack() as stack:

        def tpswap(*words):
            command = [sys.executable, "-m", "tpswap_ros.cli.main", *words, "--fleet", file]
            process = subprocess.Popen(
                command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
            )
            stack.callback(process.wait)
            stack.callback(process.terminate)
            return process

        arguments = "--ros-args", "-p", f"scen:={file}"
        host = stack.enter_context(Host("bases", [], arguments, True, lambda: False))
        floor = real_time_bases(host)
        crowd_tf(host)
        ada = tpswap("robot", "--name", "ada")
        tpswap("robot", "--name", "bo")
        tpswap("coordinator", "--headless")
        tpswap("fleet", "start", "--timeout", "60")
        host.spin(until=lambda: floor.bases[0].commanded)
        began, used = time.time(), cpu_seconds(ada)
        host.spin(until=lambda: floor.bases[0].pose.distance((5.75, 2.75)) < 0.05)
        seconds = time.time() - began
        return seconds, (cpu_seconds(ada) - used) / seconds


def main():
    argparse.ArgumentParser(description=__doc__).parse_args()
    domain, lock = claim_domain(None)
    environment = loopback_environment(os.environ, domain)
    os.environ.clear()
    os.environ.update(environment)
    print("pose_source,seconds,share_of_a_core")
    with lock, tempfile.TemporaryDirectory() as folder:
        for source in "amcl", "tf":
            print("{},{:.0f},{:.3f}".format(source, *measure(source, folder)), flush=True)


if __name__ == "__main__":
    main()
