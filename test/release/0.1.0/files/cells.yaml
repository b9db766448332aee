version: 1
map: hall.map
robots:
  ada: {start: [0, 0]}
  bo: {start: [1, 0]}
  cy: {start: [0, 3]}
targets: [[5, 0], [5, 3]]
