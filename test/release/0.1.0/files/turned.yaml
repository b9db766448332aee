image: room.pgm
mode: trinary
resolution: 0.05
origin: [1.3, -0.7, 0.4]
negate: 0
occupied_thresh: 0.65
free_thresh: 0.196
