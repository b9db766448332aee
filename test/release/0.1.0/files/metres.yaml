# The points lie off the centres of their cells, on a map that is turned.
version: 1
map: turned.yaml
cell_size: 0.45
units: meters
robots:
  ada: {start: [2.93, 5.46], yaw: 1.0}
  bo: {start: [1.21, 3.75]}
targets:
  - [5.51, 1.66]
  - [4.92, 1.90]
  - [4.28, 4.56]
