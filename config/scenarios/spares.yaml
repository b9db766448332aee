# Eight robots for five targets: the three that are left over stop and make way.
# Positions are [column, row], from the map's top left.
version: 1
map: ../maps/warehouse.map

robots:
  r1: {start: [1, 2]}
  r2: {start: [1, 4]}
  r3: {start: [1, 6]}
  r4: {start: [1, 8]}
  r5: {start: [1, 11]}
  r6: {start: [1, 13]}
  r7: {start: [1, 15]}
  r8: {start: [1, 17]}

targets:
  - [9, 5]
  - [17, 10]
  - [24, 6]
  - [25, 14]
  - [33, 9]
