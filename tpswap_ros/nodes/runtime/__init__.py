"""The rclpy plumbing that all nodes share."""
