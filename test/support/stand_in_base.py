"""`stand_in_base.py FLEET NAME LOG`: one robot's hardware, in real time and on the wall clock.

It knows only `cmd_vel` and `odom`, and writes where it truly is to LOG.
"""

import signal
import sys
import time

import rclpy
from nav_msgs.msg import Odometry
from rclpy.signals import SignalHandlerOptions

from tpswap_ros.bringup.fleet_file import driver_setups
from tpswap_ros.formats.instance import Instance
from tpswap_ros.motion.floor.base import SimulatedBase
from tpswap_ros.nodes.drive.base_topics import base_topics
from tpswap_ros.nodes.runtime.poses import header, pose_to_ros


def main(fleet, name, path):
    instance = Instance(scen=fleet)
    scenario = instance.load()
    setup = driver_setups(instance, scenario)[scenario.names.index(name)]
    base = SimulatedBase(setup.start, name, now=time.time())
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    node, wires = rclpy.create_node("base", namespace=name), base_topics(name, setup.settings)
    odometry, commands = wires.odom.publisher(node), [(0.0, 0.0)]

    def on_command(message):
        twist = message.twist if setup.settings.stamped else message
        commands[0] = twist.linear.x, twist.angular.z
        base.advance(time.time())
        base.command(*commands[0])

    def tick():
        base.advance(time.time())
        message = Odometry(header=header("odom", base.now))
        message.pose.pose = pose_to_ros(base.odometry)
        odometry.publish(message)
        print(base.now, *base.pose[:2], *commands[0], file=log, flush=True)

    wires.cmd_vel.subscribe(node, on_command)
    node.create_timer(0.05, tick)
    with open(path, "w") as log:
        rclpy.spin(node)


if __name__ == "__main__":
    main(*sys.argv[1:])
