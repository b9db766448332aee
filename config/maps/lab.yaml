# A room of 6 x 5 m. The map frame's origin is its bottom-left inner corner.
image: lab.pgm
mode: trinary
resolution: 0.05
origin: [-0.5, -0.5, 0]
negate: 0
occupied_thresh: 0.65
free_thresh: 0.196
