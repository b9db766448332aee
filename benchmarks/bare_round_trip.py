"""The least that a step could cost: a hub sends each node a number, and each sends it back.

`fleet.py` starts this. It has the fleet's processes, node options and QoS, and none of its work.
"""

import sys
import time

import rclpy
from rclpy.executors import SingleThreadedExecutor
from std_msgs.msg import Int32

from tpswap_ros.nodes.runtime.host import lean_node
from tpswap_ros.nodes.runtime.topics import STATE, Topic

PING, PONG = (Topic(name, Int32, STATE.qos) for name in ("/n{}/ping", "/n{}/pong"))
WARM_UP, SECONDS = 5, 10


def add_node(name, executor):
    node = lean_node(name)
    executor.add_node(node)
    return node


def echo(executor, first, end):
    for number in range(first, end):
        node = add_node(f"n{number}", executor)
        PING.of(number).subscribe(node, PONG.of(number).publisher(node).publish)
    executor.spin()


def hub(executor, count):
    node, answers = add_node("hub", executor), {}
    pings = [PING.of(number).publisher(node) for number in range(count)]
    for number in range(count):
        PONG.of(number).subscribe(
            node, lambda m, n=number: answers.setdefault(m.data, set()).add(n)
        )

    def round_trip(serial):
        answered, sent = answers.setdefault(serial, set()), 0.0
        while len(answered) < count:
            if time.monotonic() - sent > 2:
                sent = time.monotonic()
                for number in set(range(count)) - answered:
                    pings[number].publish(Int32(data=serial))
            executor.spin_once(timeout_sec=0.5)

    for serial in range(WARM_UP):
        round_trip(serial)
    began, rounds = time.monotonic(), 0
    while time.monotonic() - began < SECONDS:
        round_trip(WARM_UP + rounds)
        rounds += 1
    print(rounds / (time.monotonic() - began))


if __name__ == "__main__":
    rclpy.init()
    {"echo": echo, "hub": hub}[sys.argv[1]](SingleThreadedExecutor(), *map(int, sys.argv[2:]))
