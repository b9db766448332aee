"""Deployments whose hosts know only a Fast DDS discovery server, and have no multicast."""

import signal
import sys

import pytest

from support.commands import NODE, TPSWAP, wait_for
from support.host_lab import Lab
from support.hosts import Hosts

GUID_PREFIX = b"user's own 1"
# Shaped as a TurtleBot4's, with one setting that shows on the wire.
OWN_PROFILE = f"""<?xml version="1.0" encoding="UTF-8" ?>
<dds><profiles xmlns="http://www.eprosima.com/XMLSchemas/fastRTPS_Profiles">
  <participant profile_name="own" is_default_profile="true">
    <rtps><prefix>{GUID_PREFIX.hex(".")}</prefix></rtps>
  </participant>
</profiles></dds>
"""
# Stands in for a server on this host, and prints the first announcement that comes.
EAR = """
import socket
ear = socket.socket(type=socket.SOCK_DGRAM)
ear.bind(("10.77.0.1", 11811))
while b"enclave=" not in (packet := ear.recv(65536)):
    pass
print(packet.hex())
"""
# A base that wants plain Twist.
ODD_BASE = """
import rclpy
from geometry_msgs.msg import Twist
rclpy.init()
node = rclpy.create_node("base", namespace="ada")
node.create_subscription(Twist, "/cmd_vel", print, 1)
rclpy.spin(node)
"""


@pytest.mark.long
@pytest.mark.distro
def test_a_fleet_is_steered_through_an_outage_and_loss(start):
    """The outage outlasts Fast DDS's default lease."""
    lab = Lab(start, robots=2, mode="hub", hosts=3, servers=[2])
    lab.robot(0).says("started after: export .*robots.xml")
    lab.robot(1)
    server = lab.server(2)
    coordinator = lab.tpswap(2, "coordinator", "--headless")
    coordinator.says("paused: step 0")

    lab.hosts.cut(1)
    lab.last(23)
    assert lab.hosts.dropped(1)

    lab.hosts.lose(10)
    assert lab.fleet(0, "start") == "running\n"
    coordinator.says("done: step")
    lab.assert_walked_the_plan()
    assert lab.fleet(1, "stop").startswith("stopped")
    server.process.send_signal(signal.SIGHUP)  # Its terminal is closed.
    assert server.finish() == 0


@pytest.mark.long
@pytest.mark.distro
def test_peers_are_reached_through_a_second_server_when_the_first_has_crashed(start):
    lab = Lab(start, robots=2, mode="peer", hosts=3, servers=[2, 0])
    first = lab.server(2)
    assert "server 1 listens on 10.77.0.1:11811" in lab.server(0).stdout
    lab.robot(0)
    lab.robot(1)
    assert lab.fleet(2, "status").startswith("paused")
    first.process.kill()
    assert lab.fleet(2, "start") == "running\n"
    wait_for(lambda: lab.fleet(1, "status").startswith("done"))
    lab.assert_walked_the_plan()
    assert lab.fleet(2, "stop").startswith("stopped")


@pytest.mark.long
def test_a_driver_still_sees_who_else_is_on_its_topics(start):
    """A plain client is told of no other publisher of a topic that it only publishes."""
    lab = Lab(start, robots=2, mode="peer", hosts=2, servers=[0])
    lab.server(0)
    file = lab.write("shared.yaml", "mode: peer")
    file.write_text(file.read_text().replace("driver: {", "driver: {cmd_vel_topic: /cmd_vel, "))
    ada = lab.robot(0, file)
    lab.robot(1, file)
    ada.says("the driver of bo commands /cmd_vel too")
    start(*lab.hosts.on(1), sys.executable, "-c", ODD_BASE)
    ada.says("set stamped: false")


def test_a_server_starts_only_where_its_address_is(start):
    hosts = start.enter_context(Hosts(2))
    hosts.discover_through(0)
    server = start(*hosts.on(1), *TPSWAP, "discovery")
    assert server.finish() == 2 and "is this computer's: it has 10.77.0.1" in server.log


@pytest.mark.distro
def test_a_node_announces_the_user_s_settings_and_the_fleet_s(start, tmp_path):
    profile = tmp_path / "own.xml"
    profile.write_text(OWN_PROFILE)
    hosts = start.enter_context(Hosts(1))
    hosts.discover_through(0)
    hosts.variables |= {"FASTRTPS_DEFAULT_PROFILES_FILE": profile, "ROS_HOME": tmp_path}
    ear = start(*hosts.on(0), sys.executable, "-c", EAR)
    node = start(*hosts.on(0), *NODE, "synchronizer")
    assert ear.finish() == 0
    announcement = bytes.fromhex(ear.stdout)
    lease = b"\2\0\x08\0" + (3600).to_bytes(4, "little")  # RTPS's id and length of the parameter.
    assert lease in announcement
    assert GUID_PREFIX in announcement
    assert "Error" not in node.log
