# A fleet file that sets every key of version 1, but for `map_topic`.
version: 1
map: room.yaml
units: metres
cell_size: 0.5
robot_radius: 0.1
margin: 0.1

fleet:
  solver: tp-swap-plus
  range: 3
  mode: hub
  max_steps: 500
  frame: floor
  rate: 50
  resend: 0.25
  retire_after: 600
  run: stored

driver:
  pose_source: amcl
  stamped: true
  base_frame: base_footprint
  cmd_vel_topic: cmd_vel
  odom_topic: odom
  amcl_pose_topic: amcl_pose
  pose_topic: pose
  max_speed: 0.2
  max_acceleration: 0.6
  max_turn_speed: 1.4
  max_turn_acceleration: 2.5
  control_rate: 12
  reaction_time: 0.3
  arrival_tolerance: 0.02
  start_tolerance: 0.05
  position_error: 0.05
  pose_timeout: 0.6
  contact_timeout: 5
  fix_distance: 1.5

robots:
  ada: {start: [0.25, 1.25], yaw: 0}
  bo:
    start: [0.25, 2.25]
    yaw: 0.5
    driver: {pose_source: mocap, stamped: false, max_speed: 0.15}

targets:
  - [0.75, 1.25]
  - [0.75, 2.25]
