"""rclpy shells around `protocol` and `motion`: the only code that imports ROS."""
