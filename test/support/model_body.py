"""A driver and its base, as far as the protocol can tell them."""

from tpswap_ros.protocol import messages as m
from tpswap_ros.protocol.control import Control


class ModelBody:
    """It covers both cells of a move until it is there, and obeys an order until the next comes."""

    def __init__(self, config, cell):
        self.config, self.cells = config, {cell}
        self.at = cell  # The cell under its centre.
        self.restart_driver()

    def restart_driver(self):
        self.order, self.done, self.enabled, self.addressed = None, m.NO_ORDER, False, False
        self.control, self.seeded, self.lane = Control(), False, []

    def receive(self, order):
        if order.setup != self.config.setup:
            return
        if order.revoked and self.seeded:
            self.order, self.lane, self.done, self.addressed = None, [], m.NO_ORDER, False
        if not self.addressed:
            self.seeded = not order.resumed and order.step <= 0
        self.addressed, self.enabled = True, False
        self.control = self.control.merge(Control(order.stops, order.resets))
        if (order.mission, order.step) >= max(self.key, (0, 0)):
            if order != self.order:
                self.order, self.lane = order, [self._cell(order.origin), self._cell(order.goal)]
            self.enabled = order.enabled
        self._measure()

    @property
    def key(self):
        return (self.order.mission, self.order.step) if self.order else m.NO_ORDER

    @property
    def fault(self):
        """It steers back to its lane only from the lane's own cells."""
        return "too far to steer back" if self.order and self.at not in self.lane else ""

    def may_move(self):
        if not self.enabled or self.control.stopped or self.fault:
            return False
        origin, goal = self.lane
        return self.cells != {goal} and (origin != goal or self.order.running)

    def move(self):
        """A third of a move: off the centre, over the border, or onto the next centre."""
        goal = self.lane[1]
        if goal not in self.cells:
            self.cells = {self.at, goal}
        elif self.at != goal:
            self.at = goal
        else:
            self.cells = {goal}
        self._measure()

    def status(self):
        lane = (self.order.origin, self.order.goal) if self.order else ()
        if self.addressed and not self.order:
            lane = (m.Point(*self.config.scenario.grid.centre(self.at)),)
        stops = self.control.stops, self.control.resets
        return m.DriveStatus(
            self.config.run, *self.key, *self.done, lane, *stops, self.seeded, self.fault
        )

    def _cell(self, point):
        grid = self.config.scenario.grid
        return grid.cell(*grid.locate(*point))

    def _measure(self):
        if self.order and self.cells == {self.lane[1]}:
            self.done = self.key
