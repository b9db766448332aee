"""The search takes two nodes for equal if they differ only in fields that are never read again."""

import pytest

from support import fingerprints
from support.explorer import Explorer
from support.searches import LONG


class Spy:
    """In place of a kept message. It notes the fields that are read, beyond those `expected`."""

    def __init__(self, message, expected, surprises):
        self._message, self._expected, self._surprises = message, expected, surprises

    def __getattr__(self, name):
        kind = type(self._message)
        if name not in self._expected and name not in kind._fields:
            return getattr(kind, name).__get__(self)  # A property or a method, which reads on.
        if name not in self._expected and name not in fingerprints.UNSEEN:
            self._surprises.add(f"{kind.__name__}.{name}")
        return getattr(self._message, name)

    def _replace(self, **changes):
        expected = *self._expected, *changes
        return Spy(self._message._replace(**changes), expected, self._surprises)


def with_spies(value, *arguments):
    if type(value) is dict:
        return {key: with_spies(item, *arguments) for key, item in value.items()}
    if type(value) is tuple:
        return tuple(with_spies(item, *arguments) for item in value)
    return Spy(value, *arguments) if hasattr(value, "_fields") else value


def unexpected_reads(bounds, seeds=range(8)):
    explorer, surprises = Explorer(bounds), set()
    for seed in seeds:
        explorer.wander(seed)
    hosts = explorer.hosts
    for number, event, arguments in hosts.outcomes:
        host = hosts.copy(number)
        for owner, name, fields in hosts.prints.kept_messages(host.node):
            setattr(owner, name, with_spies(getattr(owner, name), fields, surprises))
        event(host, *arguments)
        host.poll()
    if bounds.obstacle is None:
        surprises.discard("Peer.sight")  # A peer looks for one in its own message, in vain.
    return surprises


@pytest.mark.parametrize("mode", ["hub", "peer"])
@pytest.mark.parametrize(
    "name",
    [
        "2 robots, one retired and a restart",
        "2 robots ahead, one retired and readmitted",
        "change: 1 robot, a newcomer and a restart",
        "change: 2 robots, an obstacle and a restart",
    ],
)
def test_no_node_reads_a_field_that_its_fingerprint_leaves_out(mode, name):
    assert unexpected_reads(LONG[f"{mode}: {name}"]) == set()


def test_a_field_that_is_left_out_wrongly_shows(monkeypatch):
    monkeypatch.setattr(fingerprints, "OF_RELEASE", ("incarnation", "mission", "step"))
    assert unexpected_reads(LONG["hub: 2 robots ahead, a stop"]) == {"Release.cleared"}
