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
        self.control, self.seeded = Control(), False
        self.lane = []  # The order's cell for each step.

    def receive(self, order):
        if order.setup != self.config.setup:
            return
        if order.revoked and self.seeded:
            self.order, self.lane, self.done, self.addressed = None, [], m.NO_ORDER, False
        if not self.addressed:
            self.seeded = not order.resumed and order.step <= 0
        self.addressed, self.enabled = True, False
        self.control = self.control.merge(Control(order.stops, order.resets))
        if order.mission >= 0 and (order.mission, order.step) >= self.key:
            if order != self.order:
                self.order = order
                self.lane = [self._cell(point) for point in self._points()]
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
        origin, *_, goal = self.lane
        return self.cells != {goal} and (origin != goal or self.order.running)

    def move(self):
        """A third of a move: off the centre, over the border, or onto the next centre."""
        cells = list(dict.fromkeys(self.lane))
        following = cells[min(cells.index(self.at) + 1, len(cells) - 1)]
        if self.cells == {self.at}:
            self.cells = {self.at, following}
        elif following in self.cells - {self.at}:
            self.at = following
        else:
            self.cells = {self.at}
        self._measure()

    def status(self):
        lane = self._points() if self.order else ()
        if self.addressed and not self.order:
            lane = (m.Point(*self.config.scenario.grid.centre(self.at)),)
        stops = self.control.stops, self.control.resets
        return m.DriveStatus(
            self.config.run, *self.key, *self.done, lane, *stops, self.seeded, self.fault
        )

    def _points(self):
        return self.order.origin, *self.order.via, self.order.goal

    def _cell(self, point):
        grid = self.config.scenario.grid
        return grid.cell(*grid.locate(*point))

    def _measure(self):
        """It has reached the last step of each cell whose centre it is on, or has passed."""
        if not self.order or self.fault:
            return
        here = self.lane.index(self.at)
        on_its_way_in = any(cell in self.cells for cell in self.lane[:here])
        reached = here - 1 if on_its_way_in else here + self.lane.count(self.at) - 1
        steps_left = len(self.lane) - 1 - reached
        if reached > 0 and (steps_left or self.cells == {self.at}):
            self.done = max(self.done, (self.order.mission, self.order.step - steps_left))
