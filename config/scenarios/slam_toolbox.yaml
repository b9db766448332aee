# A fleet file: two robots that slam_toolbox localizes in the bundled room. See docs/deployment.md.
version: 1
map: ../maps/lab.yaml  # Save it from the same mapping run as slam_toolbox's pose graph.
units: metres
cell_size: 0.5
robot_radius: 0.11

driver:
  pose_source: tf  # Its `pose` topic is silent while the robot stands.

# Give each slam_toolbox its robot's start and yaw as `map_start_pose`.
robots:
  ada: {start: [0.25, 1.75], yaw: 0}
  bo: {start: [0.25, 2.75], yaw: 0}

targets:
  - [5.25, 1.25]
  - [5.25, 2.75]
