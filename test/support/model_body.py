"""A driver and its base, as far as the protocol can tell them."""

from tpswap_ros.protocol import messages as m
from tpswap_ros.protocol.control import Control
from tpswap_ros.world.grid import NO_CELL


class ModelBody:
    """It covers both cells of a move until it is there, and obeys an order until the next comes."""

    def __init__(self, config, cell):
        self.config, self.cells = config, {cell}
        self.obstacles = frozenset()  # The cells with something on them. It sees no other robot.
        self.on_loan = (
            False  # It was put down by hand, and is not the fleet's to keep clear of yet.
        )
        self.at = cell  # The cell under its centre.
        self.restart_driver()

    def restart_driver(self):
        self.order, self.done, self.enabled, self.addressed = None, m.NO_ORDER, False, False
        self.control, self.seeded = Control(), False
        self.lane = []  # The order's cell for each step.
        self.dismissed, self.watch = False, ()

    def put_down(self, cell, *overlapped):
        """By hand."""
        self.at, self.cells = cell, {cell, *overlapped}

    def receive(self, order):
        if order.setup != self.config.setup:
            return
        if order.revoked and self.seeded:
            self.order, self.lane, self.done, self.addressed = None, [], m.NO_ORDER, False
        if not self.addressed:
            self.seeded = not order.resumed and order.step <= 0
        self.addressed, self.enabled, self.watch = True, False, order.watch
        self.control = self.control.merge(Control(order.stops, order.resets))
        if order.dismissed:
            self.dismissed, self.order, self.lane, self.done = True, None, [], m.NO_ORDER
        if order.mission >= 0 and (order.mission, order.step) >= self.key:
            self.dismissed = self.on_loan = False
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
        if not self.enabled or self.control.stopped or self.fault or self._obstacle():
            return False
        origin, *_, goal = self.lane
        return self.cells != {goal} and (origin != goal or self.order.running)

    def move(self):
        """A third of a move: off the centre, over the border, or onto the next centre."""
        following = self._following()
        if self.cells == {self.at}:
            self.cells = {self.at, following}
        elif following in self.cells - {self.at}:
            self.at = following
        else:
            self.cells = {self.at}
        self._measure()

    def status(self):
        lane, obstacle = self._points() if self.order else (), self._obstacle()
        if self.addressed and not self.order:
            lane = (self._position(),)
        return m.DriveStatus(
            self.config.run,
            *self.key,
            *self.done,
            lane,
            self.control.stops,
            self.control.resets,
            self.seeded,
            self.fault or "an obstacle is in its lane" * bool(obstacle),
            obstacle=obstacle,
            position=(self._position(),) * self.addressed,
            dismissed=self.dismissed,
            held_up=bool(obstacle),
            clear=tuple(cell for cell in self.watch if cell not in self.obstacles),
        )

    def _following(self):
        cells = list(dict.fromkeys(self.lane))
        return cells[min(cells.index(self.at) + 1, len(cells) - 1)]

    def _obstacle(self):
        """It meets one as it is about to set off for that cell."""
        if not (self.obstacles and self.order) or self.fault or self.cells != {self.at}:
            return ()
        blocked = self._following() in self.obstacles - self.cells
        return (m.Point(*self.config.scenario.grid.centre(self._following())),) * blocked

    def _position(self):
        """Near the border of any other cell that it covers."""
        if self.at == NO_CELL:
            return m.Point(-9.0, -9.0)
        grid = self.config.scenario.grid
        x, y = grid.centre(self.at)
        for u, v in map(grid.centre, self.cells - {self.at}):
            x, y = x + 0.4 * (u - x), y + 0.4 * (v - y)
        return m.Point(x, y)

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
        off_its_lane = not self.cells <= set(self.lane)
        if reached > 0 and not off_its_lane and (steps_left or self.cells == {self.at}):
            self.done = max(self.done, (self.order.mission, self.order.step - steps_left))
