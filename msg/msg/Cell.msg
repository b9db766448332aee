# A grid cell, counted from the top left of the map.
int32 x  # column
int32 y  # row
