"""What the exhaustive search tells the states of a node apart by.

It leaves out what can change no step, as the number of states grows with each such detail.
"""

import numpy as np

from tpswap_ros.protocol import messages as m
from tpswap_ros.protocol.agreement import Basis, Sighting, Vote
from tpswap_ros.protocol.clearance import Place
from tpswap_ros.protocol.config import FleetConfig
from tpswap_ros.protocol.control import Control
from tpswap_ros.protocol.driver_link import LaneOrder, Start
from tpswap_ros.protocol.hub.robot import HubRobot
from tpswap_ros.protocol.hub.synchronizer import Synchronizer
from tpswap_ros.protocol.hub.team import Team
from tpswap_ros.protocol.member import Rumour
from tpswap_ros.protocol.operator.edits import Action, Layer
from tpswap_ros.protocol.operator.wishes import Standing, Wishes
from tpswap_ros.protocol.peer.console import Console
from tpswap_ros.protocol.peer.joining import Joining
from tpswap_ros.protocol.peer.robot import PeerRobot
from tpswap_ros.protocol.peer.trail import Progress
from tpswap_ros.solvers.d_tswap_c import ConsistentTswap
from tpswap_ros.world.grid import Grid
from tpswap_ros.world.mission import Manner, Mission

# What only fills the log, or decides when to repeat. It changes no step.
UNSEEN = {"dropped", "refused", "_problems", "_sent_at", "_said", "_told", "_reported", "_ordered"}
UNSEEN |= {
    "_post",
    "_asked_at",
    "_blockers",
    "blockers",
    "waiting_for",
    "unheard",
    "_clock",
    "_pace",
}
UNSEEN |= {"_clearances", "_watched"}  # These follow from the rest.
PLAIN = {
    int,
    str,
    bool,
    float,
    type(None),
    m.RobotPhase,
    m.Scope,
    Start,
    Basis,
    Manner,
    frozenset,
    Action,
    Layer,
    Standing,
    m.Setup,
    Control,
    Wishes,
    Mission,
}
PLAIN |= {Place, Vote, Sighting, Progress, Rumour, LaneOrder, m.DriveStatus, m.Point}
CONSTANT = {FleetConfig, ConsistentTswap, Grid, m.Peer, m.Report, m.Release, m.Group, m.DriveOrder}
CONSTANT |= {Team}
# Of a message that a node keeps, it reads only these fields again.
OF_RECORD = "step", "arrived", "trail", "states", "state_steps", "resting_since", "ready"
OF_PEER = "incarnation", "phase", "mission", "progress", "cell", "wishes", "vote"
OF_PEER += "robot", "sightings", "overdue"
OF_REPORT = "step", "previous", "path", "released", "ready", "resting", "parked"
OF_RELEASE = "incarnation", "mission", "step", "cleared"
OF_APPLICATION = "cells", "fault"
OF_BODY = "sight", "place"  # To tell an obstacle from another robot.
SUMMARIES = {
    set: frozenset,
    np.ndarray: np.ndarray.tobytes,
    FleetConfig: lambda config: config.setup,
    ConsistentTswap: lambda solver: None,  # These two follow from the mission.
    Grid: lambda grid: None,
    Team: lambda team: None,  # It only saves work.
}


class Fingerprints:
    """Equal for objects that will behave alike. Those that never change are looked into once."""

    def __init__(self, obstacles):
        """`obstacles` is whether there are any."""
        self.constants, self._prints, self._numbers = {}, {}, {}
        self._of_body = OF_BODY if obstacles else ()
        self._joining, self._kept = False, {}  # Of the host that is being looked into.

    def kept_messages(self, node):
        """Where a node has any: the object, its attribute, and the fields that are read."""
        kind = type(node)
        if kind is HubRobot:
            yield node, "_heard", OF_RELEASE
        if kind is Synchronizer:
            yield node, "latest", ("mission", *self._of_body)
            yield node.ledger, "reports", OF_REPORT
        if kind is PeerRobot:
            yield node.table, "latest", (*OF_PEER, *self._of_body)
        if kind is Console:
            yield node, "latest", (*OF_PEER, "control")
            yield node.table, "latest", (*OF_PEER, "control")
        if kind in (PeerRobot, Console):
            yield node.table, "records", OF_RECORD
            yield node.table, "tracks", OF_RECORD
        if kind in (Synchronizer, Console):
            yield node, "_applications", OF_APPLICATION

    def of_host(self, host):
        self._kept = {(id(it), name): fields for it, name, fields in self.kept_messages(host.node)}
        self._joining = host.body and host.node.phase is m.RobotPhase.JOINING
        return self.of(host)

    def of(self, value):
        kind = type(value)
        if kind in PLAIN:
            return value
        if kind not in CONSTANT:
            return self._contents(value)
        if id(value) not in self._prints:
            self.constants[id(value)] = value
            contents = kind, self._contents(value)
            self._prints[id(value)] = self._numbers.setdefault(contents, len(self._numbers))
        return self._prints[id(value)]

    def _contents(self, value):
        kind = type(value)
        if kind is m.Peer:
            value = value._replace(waiting_for=(), unheard=(), witness=0)
        if isinstance(value, tuple | list):
            return self._each(value)
        if kind is dict:
            return frozenset(zip(value, self._each(value.values())))
        if kind is Joining and not self._joining:
            return None
        if kind in SUMMARIES:
            return SUMMARIES[kind](value)
        names = sorted(vars(value).keys() - UNSEEN)
        return tuple([self._attribute(value, name) for name in names])

    def _each(self, values):
        return tuple([value if type(value) in PLAIN else self.of(value) for value in values])

    def _attribute(self, owner, name):
        value, fields = getattr(owner, name), self._kept.get((id(owner), name))
        return self._part(value, fields) if fields else self.of(value)

    def _part(self, value, fields):
        """Of each message in `value`, only these fields."""
        if type(value) is dict:
            return frozenset((key, self._part(item, fields)) for key, item in value.items())
        if type(value) is tuple:
            return tuple(self._part(item, fields) for item in value)
        if type(value) in PLAIN:
            return value
        key = id(value), fields
        if key not in self._prints:
            self.constants[id(value)] = value
            part = self._each(getattr(value, field) for field in fields)
            self._prints[key] = self._numbers.setdefault(part, len(self._numbers))
        return self._prints[key]
