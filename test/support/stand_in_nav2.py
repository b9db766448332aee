"""`stand_in_nav2.py ROBOT`: a `follow_path` server that acts as Nav2's was measured to.

It steers by the odometry in the robot's tf, and knows no other frame. Its `mood` topic takes
"active", "inactive", "deaf" (to cancels), or a code with which to abort every goal.
"""

import signal
import sys

import rclpy
from geometry_msgs.msg import Twist, Vector3
from nav2_msgs.action import FollowPath
from rclpy.action import ActionServer, CancelResponse, GoalResponse
from rclpy.signals import SignalHandlerOptions
from rclpy.task import Future
from std_msgs.msg import String
from tf2_msgs.msg import TFMessage

from support.path_controller import shipped_parameters, steer
from tpswap_ros.motion.pose import Pose, yaw_from_quaternion
from tpswap_ros.nodes.runtime.poses import pose_from_ros
from tpswap_ros.nodes.runtime.topics import latched

UNKNOWN_CHECKER, UNKNOWN_CONTROLLER, NO_TRANSFORM, INVALID_PATH = 100, 101, 102, 103


class Server:
    def __init__(self, node):
        self.parameters, self.mood = shipped_parameters(), "active"
        self.pose = self.frame = self.goal = None
        self.poses, self.endings = [], {}
        self.wheels = node.create_publisher(Twist, "cmd_vel", 1)
        node.create_subscription(TFMessage, "tf", self.on_tf, 1)
        node.create_subscription(String, "mood", self.on_mood, latched())
        node.create_timer(1 / self.parameters["controller_frequency"], self.control)
        self.action = ActionServer(
            node,
            FollowPath,
            "follow_path",
            self.result,
            goal_callback=self.on_goal,
            handle_accepted_callback=self.on_accepted,
            cancel_callback=self.on_cancel,
        )

    def on_tf(self, message):
        link = message.transforms[0]
        shift, turn = link.transform.translation, link.transform.rotation
        self.pose = Pose(shift.x, shift.y, yaw_from_quaternion(turn.x, turn.y, turn.z, turn.w))
        self.frame = link.header.frame_id

    def on_mood(self, message):
        self.mood = message.data

    def on_goal(self, _):
        active = self.mood != "inactive" and self.pose is not None
        return GoalResponse.ACCEPT if active else GoalResponse.REJECT

    def on_cancel(self, _):
        return CancelResponse.REJECT if self.mood == "deaf" else CancelResponse.ACCEPT

    def on_accepted(self, goal):
        if self.goal is not None:
            self.end(self.goal.abort, brake=False)
        self.goal, self.poses = goal, [pose_from_ros(p.pose) for p in goal.request.path.poses]
        self.endings[bytes(goal.goal_id.uuid)] = Future()
        goal.execute()

    async def result(self, goal):
        conclude, code = await self.endings[bytes(goal.goal_id.uuid)]
        conclude()
        result = FollowPath.Result()
        if hasattr(result, "error_code"):
            result.error_code = code
        return result

    def control(self):
        goal = self.goal
        if goal is None:
            return
        if goal.is_cancel_requested:
            self.end(goal.canceled)
        elif (code := self.error(goal.request)) or self.mood == "inactive":
            self.end(goal.abort, code)
        else:
            controller = self.parameters[goal.request.controller_id]
            checker = self.parameters[goal.request.goal_checker_id]
            if speeds := steer(self.pose, self.poses, controller, checker):
                goal.publish_feedback(FollowPath.Feedback(speed=speeds[0]))
                self.wheels.publish(
                    Twist(linear=Vector3(x=speeds[0]), angular=Vector3(z=speeds[1]))
                )
            else:
                self.end(goal.succeed)

    def error(self, request):
        if request.controller_id not in self.parameters["controller_plugins"]:
            return UNKNOWN_CONTROLLER
        if request.goal_checker_id not in self.parameters["goal_checker_plugins"]:
            return UNKNOWN_CHECKER
        if request.path.header.frame_id != self.frame:
            return NO_TRANSFORM
        sparse = any(a.distance(b) > 0.1 for a, b in zip(self.poses, self.poses[1:]))
        if sparse or not self.poses:
            return INVALID_PATH
        return int(self.mood) if self.mood.isdigit() else 0

    def end(self, conclude, code=0, brake=True):
        if brake:
            self.wheels.publish(Twist())
        self.endings[bytes(self.goal.goal_id.uuid)].set_result((conclude, code))
        self.goal = None


if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    own_node = rclpy.create_node("controller_server", namespace=sys.argv[1])
    server = Server(own_node)
    rclpy.spin(own_node)
