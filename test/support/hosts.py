"""Several computers on one switch: network namespaces that no packet can leave."""

import contextlib
import os
import shutil
import subprocess

import pytest

from support.commands import wait_for

PROFILE_VARIABLES = "FASTDDS_DEFAULT_PROFILES_FILE", "FASTRTPS_DEFAULT_PROFILES_FILE"


class Hosts(contextlib.ExitStack):
    """They name each other as peers, or after `discover_through` know only the servers."""

    def __init__(self, count, subnet="10.77.0"):
        super().__init__()
        missing = [tool for tool in ("unshare", "nsenter", "ip", "nft") if not shutil.which(tool)]
        if missing:
            pytest.skip(f"test hosts need {', '.join(missing)} (iproute2, nftables)")
        if subprocess.run(["unshare", "-n", "true"], capture_output=True).returncode:
            pytest.skip("test hosts need the right to make network namespaces (root)")
        self.addresses = [f"{subnet}.{host + 1}" for host in range(count)]
        self.variables = {
            "ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST",
            "ROS_STATIC_PEERS": ";".join(self.addresses),
        }
        *self._pids, switch = (self._namespace() for _ in range(count + 1))
        self._switch = switch
        _run(switch, "ip link add switch type bridge && ip link set switch up")
        for host, pid in enumerate(self._pids):
            _run(switch, f"ip link add port{host} type veth peer name eth0 netns {pid}")
            _run(switch, f"ip link set port{host} master switch up")
            _run(pid, f"ip address add {self.addresses[host]}/24 dev eth0")
            _run(pid, "ip link set eth0 multicast off up && ip link set lo up")

    def _namespace(self):
        holder = subprocess.Popen(["unshare", "-n", "cat"], stdin=subprocess.PIPE)
        self.enter_context(holder)  # It ends when its input is closed.
        own = os.readlink("/proc/self/ns/net")
        wait_for(lambda: os.readlink(f"/proc/{holder.pid}/ns/net") != own)
        return holder.pid

    def discover_through(self, *servers):
        """From now on, commands look for a discovery server on each of these hosts."""
        self.variables = {
            "ROS_AUTOMATIC_DISCOVERY_RANGE": "SUBNET",  # ROS's default.
            "ROS_DISCOVERY_SERVER": ";".join(f"{self.addresses[host]}:11811" for host in servers),
        }

    def on(self, host):
        """The words in front of a command that runs it on a host, set up as the docs say."""
        return [
            *("nsenter", "-n", "-t", self._pids[host], "env"),
            *(f"--unset={name}" for name in PROFILE_VARIABLES),
            *(f"{name}={value}" for name, value in self.variables.items()),
        ]

    def lose(self, percent):
        """Drop this share of the packets into every host."""
        for host in range(len(self._pids)):
            self._drop(host, f"numgen random mod 100 < {percent}", ["input"])

    def cut(self, host, ways=("input", "output")):
        """Drop all of a host's packets that go these ways, and no others."""
        self._drop(host, "", ways)

    def cut_links(self, some, others):
        """Drop all packets between these hosts and those, on top of other faults."""
        for hosts, far in (some, others), (others, some):
            sources = ", ".join(self.addresses[host] for host in far)
            rule = f"type filter hook input priority -1; ip saddr {{ {sources} }} drop"
            for host in hosts:
                _run(self._pids[host], f"nft 'table ip links {{ chain cut {{ {rule}; }}; }}'")

    def mend_links(self):
        for pid in self._pids:
            _run(pid, "nft add table ip links && nft delete table ip links")

    def delay(self, milliseconds, folder):
        """From any host to any other. It needs vde-switch and vde-wirefilter, as netem is rare."""
        inside = "nsenter", "-n", "-t", str(self._switch)
        for host, pid in enumerate(self._pids):
            near, far, socket = f"near{host}", f"far{host}", folder / f"vde{host}"
            _run(
                self._switch,
                f"ip tuntap add {near} mode tap && ip tuntap add {far} mode tap && "
                f"ip link add wire{host} type bridge && ip link set wire{host} up && "
                f"ip link set port{host} master wire{host} && "
                f"ip link set {near} master wire{host} up && ip link set {far} master switch up",
            )
            self._keep(*inside, "vde_switch", "--hub", "--tap", near, "--sock", socket)
            wait_for((socket / "ctl").exists)
            half = str(milliseconds / 2)
            self._keep(*inside, "wirefilter", "-v", f"{socket}:tap://{far}", "-d", half)
            mac = _run(pid, "ip -o link show eth0").partition("link/ether ")[2].split()[0]
            for other in set(self._pids) - {pid}:  # Loss must not fail the look-up of an address.
                _run(other, f"ip neigh replace {self.addresses[host]} lladdr {mac} dev eth0")

    def _keep(self, *command):
        process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL)
        self.enter_context(process)
        self.callback(process.terminate)

    def _drop(self, host, which, ways):
        ports = {"input": "iifname", "output": "oifname"}
        chains = "".join(
            f"chain on_{way} {{ type filter hook {way} priority 0; "
            f"{ports[way]} eth0 {which} counter drop; }}\n"
            for way in ways
        )
        _run(self._pids[host], f"echo 'flush ruleset\ntable ip faults {{\n{chains}}}' | nft -f -")

    def dropped(self, host):
        words = _run(self._pids[host], "nft list ruleset").split()
        return sum(int(words[at + 1]) for at, word in enumerate(words) if word == "packets")


def _run(pid, script):
    command = ["nsenter", "-n", "-t", str(pid), "sh", "-c", script]
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout
