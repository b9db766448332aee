# A point in the map frame.
float64 x  # metres
float64 y  # metres
