"""A user's own ROS node, beside a running fleet."""

import time

import rclpy
from rcl_interfaces.srv import GetParameters, ListParameters
from rclpy.executors import SingleThreadedExecutor
from rclpy.parameter import parameter_value_to_python
from rclpy.signals import SignalHandlerOptions

from support.commands import wait_for
from tpswap_msgs.msg import Cell, FleetStatus
from tpswap_ros.nodes.fleet.services import SERVICES
from tpswap_ros.nodes.runtime import topics


class Probe:
    def __init__(self, domain, command=None, namespace=""):
        self._command = command
        self._context = rclpy.Context()
        rclpy.init(
            args=[],
            context=self._context,
            domain_id=domain,
            signal_handler_options=SignalHandlerOptions.NO,
        )
        place = namespace and f"{namespace}/user"  # Where a fleet's own nodes are.
        self.node = rclpy.create_node("probe", namespace=place, context=self._context)
        self._executor = SingleThreadedExecutor(context=self._context)
        self._executor.add_node(self.node)
        self.statuses = self.listen(topics.STATUS)
        self._clients = {
            name: self.node.create_client(kind, f"{namespace}/tpswap/{name}")
            for name, kind in SERVICES.items()
        }

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._executor.shutdown()
        self.node.destroy_node()
        rclpy.shutdown(context=self._context)

    def now(self):
        return self.node.get_clock().now().nanoseconds * 1e-9

    def listen(self, topic):
        heard = []
        topic.subscribe(self.node, heard.append)
        return heard

    def until(self, condition):
        def spin():
            command = self._command
            assert command is None or command.process.poll() is None, command.log
            self._executor.spin_once(timeout_sec=0.02)

        def explain():
            return f"{self.statuses[-1:]}\n{self._command.log if self._command else ''}"

        return wait_for(condition, spin, explain)

    def status(self, condition=lambda status: True, **fields):
        """The newest status, once it is as described."""

        def fits():
            newest = self.statuses[-1] if self.statuses else None
            same = newest and all(getattr(newest, key) == value for key, value in fields.items())
            return same and condition(newest) and newest

        return self.until(fits)

    def done(self, mission=0):
        return self.status(lambda status: status.mission >= mission, state=FleetStatus.DONE)

    def hear(self, heard, count):
        """Wait for so many more messages."""
        goal = len(heard) + count
        self.until(lambda: len(heard) >= goal)

    def ask(self, client, request):
        """DDS may lose the reply to a new client, so only for what can be asked twice."""
        self.until(client.service_is_ready)
        while True:
            call, patience = client.call_async(request), time.monotonic() + 3
            self.until(lambda: call.done() or time.monotonic() > patience)  # noqa: B023
            if call.done():
                return call.result()

    def parameters(self, node):
        """All of them, asked for as `ros2 param dump` does."""
        lister = self.node.create_client(ListParameters, f"{node}/list_parameters")
        getter = self.node.create_client(GetParameters, f"{node}/get_parameters")
        names = self.ask(lister, ListParameters.Request()).result.names
        values = self.ask(getter, GetParameters.Request(names=names)).values
        return dict(zip(names, map(parameter_value_to_python, values)))

    def call(self, service, **fields):
        client = self._clients[service]
        self.until(lambda: self.statuses and client.service_is_ready())
        self.ask(self._clients["waiting_for"], SERVICES["waiting_for"].Request())
        call = client.call_async(SERVICES[service].Request(**fields))
        self.until(call.done)
        return call.result()

    def order(self, service, **fields):
        response = self.call(service, **fields)
        assert response.success, response.message
        return response

    def retask(self, cells):
        return self.order("set_targets", cells=[Cell(x=x, y=y) for x, y in cells]).mission

    def publisher(self, topic):
        publisher = topic.publisher(self.node)
        self.until(publisher.get_subscription_count)
        return publisher

    def diagnostics(self, name, words, fleet=""):
        """The first entry of that name on /diagnostics with these words in its message."""
        heard, wanted = self.listen(topics.DIAGNOSTICS), f"{fleet}tpswap: {name}"

        def found():
            entries = (entry for array in heard for entry in array.status)
            return [e for e in entries if e.name == wanted and words in e.message]

        return self.until(found)[0]


def cells(messages):
    return [(cell.x, cell.y) for cell in messages]
