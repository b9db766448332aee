# Internal. Where on a target's cell a robot is to stand, in the fleet's frame.
int32 cell
float64 x
float64 y
float64 yaw
bool has_yaw  # false: any heading will do
