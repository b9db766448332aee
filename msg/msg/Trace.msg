# Internal. Arrivals of robots, by column, for the recorder and the visualizer.
string run
int64[] missions
int32[] steps
int32[] robots
int32[] cells
int32[] claims      # the cell of the robot's target, or -1
int32[] priorities
