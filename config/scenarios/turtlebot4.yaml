# A fleet file: two TurtleBot 4 with AMCL in the bundled room. See docs/deployment.md.
version: 1
map: ../maps/lab.yaml
units: metres
cell_size: 0.5
robot_radius: 0.175

driver:
  pose_source: amcl
  stamped: true  # On Humble it takes Twist: say false.

# Each name is the namespace that the robot was given in its set-up.
robots:
  tb4_0: {start: [0.25, 1.75], yaw: 0}
  tb4_1: {start: [0.25, 2.75], yaw: 0}

targets:
  - [5.25, 1.25]
  - [5.25, 2.75]
