# Internal. The scenario with which a real fleet began, for nodes that have a longer file or a newer map.
string run
Setup setup
string source     # digest of the robots, targets and grid as the fleet file states them
int64 founded     # Unix time in milliseconds
bool settled      # robots have joined under it
string[] names
int32[] starts    # cells; -1 for a robot that starts where it stands
int32[] targets
Spot[] spots
int32 width
uint8[] floor     # for each cell: 1 if free, plus 2 if open to the east, plus 4 if open to the south
float64[] frame   # the side of a cell, and x, y and yaw of the grid's corner
