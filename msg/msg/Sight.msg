# Internal. What a driver has measured.
Point position
Point[] obstacle  # what has been in its lane for obstacle_patience,
int32[] covered   # and the cells round that on which something stands
