# A fleet file: two robots under motion capture, through vrpn_mocap, in the bundled room.
# See docs/deployment.md.
version: 1
map: ../maps/lab.yaml  # Its origin and axes must be those of the capture system.
units: metres
cell_size: 0.5
robot_radius: 0.11

fleet:
  frame: world  # The frame that vrpn_mocap names in its poses.

driver:
  pose_source: mocap

# A tracker named "Rigid Body 1" appears as Rigid_Body_1.
robots:
  ada:
    start: [0.25, 1.75]
    yaw: 0
    driver: {pose_topic: /vrpn_mocap/Rigid_Body_1/pose}
  bo:
    start: [0.25, 2.75]
    yaw: 0
    driver: {pose_topic: /vrpn_mocap/Rigid_Body_2/pose}

targets:
  - [5.25, 1.25]
  - [5.25, 2.75]
