# Four robots cross a room, round its bench. Positions are metres in the map frame.
version: 1
map: ../maps/lab.yaml
cell_size: 0.5
robot_radius: 0.11
margin: 0.06
units: metres

robots:
  ada: {start: [0.25, 1.25], yaw: 0}
  bo: {start: [0.25, 2.25], yaw: 0}
  cy: {start: [0.25, 3.25], yaw: 0}
  di: {start: [1.25, 3.75], yaw: -1.571}

targets:
  - [4.75, 0.75]
  - [5.25, 1.75]
  - [5.75, 2.75]
  - [4.25, 3.75]
