"""One simulation on several hosts, as docs/operating.md has it."""

import pytest

from support.commands import TPSWAP, offline_plan
from support.hosts import Hosts

INSTANCE = "--map", "maze", "--agents", 30, "--solver", "tp-swap-plus"


@pytest.mark.long
def test_a_simulation_on_three_hosts_walks_the_offline_plan_and_ends_on_all(start, tmp_path):
    hosts = start.enter_context(Hosts(3))
    options = "--rate", 0, "--json", "--plan", start.plan, "--headless", "--robots-per-process", 10

    def part(number):
        words = "sim", *INSTANCE, *options, "--network", "--part", f"{number}/3", "--keep-running"
        return start(*hosts.on(number - 1), *TPSWAP, *words)

    second, first, third = map(part, (2, 1, 3))
    first.says("done: ")
    for guest in second, third:
        guest.says("has found the first part")
    first.interrupt()
    assert first.result()["solved"]
    assert start.plan.read_bytes() == offline_plan(tmp_path, *INSTANCE)
    assert (second.finish(), third.finish()) == (0, 0)
