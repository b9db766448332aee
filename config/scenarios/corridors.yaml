# As many robots as targets, in corridors too narrow for passing.
# Positions are [column, row], from the map's top left.
version: 1
map: ../maps/maze.map

robots:
  ada: {start: [1, 1]}
  bo: {start: [2, 1]}
  cy: {start: [3, 1]}
  di: {start: [1, 13]}
  eli: {start: [5, 13]}
  fay: {start: [19, 1]}

targets:
  - [9, 7]
  - [11, 7]
  - [13, 7]
  - [15, 9]
  - [19, 9]
  - [19, 13]
