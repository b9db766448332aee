# Internal. From the grid world: the true cells, which stand in for the robots' sensors.
string run
int64 mission
int32 step
int32[] cells   # a cell for each robot
string refusal  # why the next step was not carried out, if it was not
