# A fleet file: three TurtleBot3 Burgers in the bundled room. Copy it, and give it your own map.
# docs/deployment.md says how to start the stock bringup and AMCL in each robot's namespace.
version: 1
map: ../maps/lab.yaml
units: metres
cell_size: 0.5
robot_radius: 0.11  # The circle that a Burger sweeps as it turns.
margin: 0.1

fleet:
  solver: tp-swap-smooth
  range: all
  lookahead: 16
  mode: hub

# For every robot. Topics are in the robot's namespace: /tb3_0/cmd_vel, /tb3_0/odom, /tb3_0/scan
# and /tb3_0/amcl_pose. The lidar's mount is found in tf, with or without a prefix on the frames.
driver:
  pose_source: amcl
  stamped: true  # TurtleBot3 takes TwistStamped from Jazzy on.
  max_speed: 0.18

robots:
  tb3_0: {start: [0.25, 1.25], yaw: 0}
  tb3_1: {start: [0.25, 2.25], yaw: 0}
  tb3_2:
    start: [0.25, 3.25]
    yaw: 0
    driver: {stamped: false, max_speed: 0.12}  # On Humble it takes Twist.

targets:
  - [4.75, 0.75]
  - [5.25, 1.75]
  - [5.25, 2.75]
