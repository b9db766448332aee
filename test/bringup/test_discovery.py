"""How `tpswap discovery` reads ROS_DISCOVERY_SERVER."""

import socket
from xml.etree import ElementTree

import pytest

from tpswap_ros.bringup.discovery import Server, listed_servers, server_environment
from tpswap_ros.cli.main import main


def test_a_server_s_id_is_its_place_in_the_list():
    assert listed_servers("10.77.0.1;;base-1.lab:2000;UDPv4:[10.77.0.4]:3000;") == [
        Server(0, "10.77.0.1", 11811),
        Server(2, "base-1.lab", 2000),
        Server(3, "10.77.0.4", 3000),
    ]


def test_the_server_has_its_port_its_id_and_the_long_lease_and_is_no_client(tmp_path):
    shell = {"ROS_DISCOVERY_SERVER": "10.77.0.1", "ROS_DOMAIN_ID": "7"}
    environment = server_environment(Server(11, "10.77.0.1", 2000), shell, tmp_path)
    assert "ROS_DISCOVERY_SERVER" not in environment and environment["ROS_DOMAIN_ID"] == "7"
    profile = ElementTree.parse(environment["FASTDDS_DEFAULT_PROFILES_FILE"])
    assert profile.findtext(".//port") == "2000"
    assert profile.findtext(".//prefix").startswith("44.53.0b.5f.")
    assert profile.findtext(".//leaseDuration/sec") == "3600"


@pytest.mark.parametrize(
    ("value", "cause"),
    [
        ("", "export ROS_DISCOVERY_SERVER=ADDRESS:11811"),
        (";", "names no server"),
        ("127.0.0.1:0", "'127.0.0.1:0', which is no ADDRESS:PORT"),
        ("127.0.0.1:70000", "no ADDRESS:PORT"),
        ("127.0.0.1,127.0.0.2", "no ADDRESS:PORT"),
        ("TCPv4:[127.0.0.1]:42100", "UDP over IPv4"),
        ("127.0.0.1:{taken}", "Is a server running already?"),
    ],
)
def test_a_server_that_cannot_start_says_why(value, cause, monkeypatch, capsys):
    with socket.socket(type=socket.SOCK_DGRAM) as other:
        other.bind(("127.0.0.1", 0))
        monkeypatch.setenv("ROS_DISCOVERY_SERVER", value.format(taken=other.getsockname()[1]))
        assert main(["discovery"]) == 2
    assert cause in capsys.readouterr().err
