# A fleet file: two bases under ros2_control's diff_drive_controller, each with a lidar and AMCL,
# in the bundled room. See docs/deployment.md.
version: 1
map: ../maps/lab.yaml
units: metres
cell_size: 0.5
robot_radius: 0.15  # Measure yours: from the middle of the axle to the farthest corner.

# The two topics begin with the name that you gave the controller.
driver:
  pose_source: amcl
  stamped: true
  cmd_vel_topic: diff_drive_controller/cmd_vel
  odom_topic: diff_drive_controller/odom

robots:
  rover_0: {start: [0.25, 1.75], yaw: 0}
  rover_1: {start: [0.25, 2.75], yaw: 0}

targets:
  - [5.25, 1.25]
  - [5.25, 2.75]
