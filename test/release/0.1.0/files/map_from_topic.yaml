version: 1
units: metres
fleet: {map_topic: /map, mode: peer}
robots:
  ada: {start: [0.25, 1.25]}
targets: []
