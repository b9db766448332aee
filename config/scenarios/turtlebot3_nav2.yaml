# A fleet file: three TurtleBot3 Burgers in the bundled room, of which two are driven by their Nav2.
# docs/driver.md says how to start their controller servers, with ../nav2/controller.yaml.
version: 1
map: ../maps/lab.yaml
units: metres
cell_size: 0.5
robot_radius: 0.11
margin: 0.1

fleet:
  solver: tp-swap
  range: 2
  mode: hub
  lookahead: 16  # A path then grows while the robot drives. Without it, each cell is a stop.

# Paths go to /tb3_0/follow_path, in the odometry frame that the robot has in tf.
driver:
  kind: nav2
  pose_source: amcl
  max_speed: 0.18  # No less than the controller's desired_linear_vel.

robots:
  tb3_0: {start: [0.25, 1.25], yaw: 0}
  tb3_1: {start: [0.25, 2.25], yaw: 0}
  tb3_2:
    start: [0.25, 3.25]
    yaw: 0
    driver: {kind: direct, stamped: true}  # This one runs no controller server.

targets:
  - [4.75, 0.75]
  - [5.25, 1.75]
  - [5.25, 2.75]
