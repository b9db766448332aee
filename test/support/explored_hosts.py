"""The nodes of the exhaustive search, and the events that it puts them through."""

import io
import pickle
from typing import NamedTuple

from support.faulty_link import listeners, make_node, payload_of
from tpswap_ros.protocol import messages as m
from tpswap_ros.protocol.peer.post import Audience
from tpswap_ros.world.errors import InputError


class Stamp(NamedTuple):
    """A clock that stands."""

    value: int

    def __call__(self):
        return self.value


class Host:
    """A node, with its body if it is a robot. `repeats` are the messages that it keeps sending."""

    def __init__(self, node, body):
        self.node, self.body, self.repeats = node, body, ()

    def poll(self):
        for _ in range(4):
            if self.body:
                self.node.receive(self.body.status(), 0.0)
            before, sent = self.body and self.body.status(), self.node.poll(0.0)
            for message in sent:
                if isinstance(message, m.Command):
                    self.body.receive(message.order)
            if not self.body or self.body.status() == before:
                break
        sent = [message for message in sent if not isinstance(message, m.Command | m.Visit)]
        self.repeats = tuple(message for message in sent if not _is_reply(message))
        return [message for message in sent if _is_reply(message)]


def _is_reply(message):
    return isinstance(message, m.Delivery | m.Notice) or getattr(message, "relayed", False)


class Hosts:
    """Every state that a host has been in, by number, and what each event makes of it."""

    def __init__(self, keys, prints):
        self.keys, self.hosts, self.messages, self.repeats = keys, [], [], []
        self._numbers, self._message_numbers, self.outcomes = {}, {}, {}
        self.prints, self._pickles = prints, {}

    def number(self, host):
        number = self._numbers.setdefault(self.prints.of_host(host), len(self.hosts))
        if number == len(self.hosts):
            self.hosts.append(host)
            self.repeats.append(self._addressed(host.repeats))
        return number

    def after(self, number, event, *arguments):
        """The host's next state and its replies. `event` is a function of the host."""
        key = number, event, arguments
        outcome = self.outcomes.get(key)
        if outcome is None:
            host = self.copy(number)
            event(host, *arguments)
            replies = self._addressed(host.poll())
            outcome = self.outcomes[key] = self.number(host), replies
        return outcome

    def hear(self, host, message):
        host.node.receive(self.messages[message], 0.0)

    def _addressed(self, messages):
        """Pairs of a listener's position and a message's number."""
        pairs = []
        for message in messages:
            payload = payload_of(message)
            key = type(payload), self.prints.of(payload)
            number = self._message_numbers.setdefault(key, len(self.messages))
            if number == len(self.messages):
                self.messages.append(payload)
            pairs += [(self.keys.index(key), number) for key in listeners(message, self.keys)]
        return tuple(pairs)

    def copy(self, number):
        """Its constants are shared, not copied."""
        constants = self.prints.constants
        if number not in self._pickles:
            buffer = io.BytesIO()
            writer = pickle.Pickler(buffer)
            writer.persistent_id = lambda value: id(value) if id(value) in constants else None
            writer.dump(self.hosts[number])
            self._pickles[number] = buffer.getvalue()
        reader = pickle.Unpickler(io.BytesIO(self._pickles[number]))
        reader.persistent_load = constants.__getitem__
        return reader.load()


def poll(host):
    """Every event ends with a poll."""


def move(host):
    host.body.move()


def request(host, stamp, method, *arguments):
    host.node._clock = Stamp(stamp)
    try:
        getattr(host.node, method)(*arguments)
    except InputError:
        host.refused_at = stamp


def start(host, stamp):
    if host.node.control.stopped:
        request(host, stamp, "reset")
    request(host, stamp, "resume")


def time_out(host, other):
    liveness = host.node.liveness
    liveness._lives[other][liveness.current[other]].last = -9.0
    host.node._deaf_at, host.node._judged_at = -9.0, 0.0


def carry(host, cell):
    host.body.put_down(cell)
    host.body.on_loan = True


class TellAll:
    """In place of a peer's `Post`. What that would hold back is here lost or not, in all ways."""

    witness = m.NOBODY

    def __init__(self, beacons):
        self.beacons = beacons

    def audience(self, *_):
        return Audience(m.Scope.ALL)

    def beacon_is_due(self, *_):
        return self.beacons

    def begin(self, *_):
        pass

    hear = choose_witness = begin


def new_node(config, key, incarnation, beacons):
    node = make_node(config, key, incarnation, Stamp(0))
    node._post = TellAll(beacons)
    node._applied_at = -9.0  # A newcomer has waited long enough to let go of its base.
    return node


def restart(host, key, incarnation, config, with_driver):
    host.node = new_node(config, key, incarnation, host.node._post.beacons)
    if with_driver:
        host.body.restart_driver()
