# Internal. From a robot's planner to its driver, repeated as a heartbeat.
string run
Setup setup
int64 mission  # with `step`, the order's key; an older key moves nothing. -1 while there is no lane
int32 step
Point origin   # the lane runs from here
Point goal     # to here; equal to `origin` for "stand here"
Point[] via    # its place at each step between those two, all on the lane; the last is for `step` - 1
Spot[] spot    # at most one: where to park once it is at `goal`. Without, it stays as it stands
bool enabled   # false: zero velocity
string reason  # why it is not enabled
bool resumed   # the run was under way when the planner started, so the robot may have left its start
bool revoked   # a driver that took the robot to be on its start must forget that, and its orders
bool running   # the fleet is not paused, so a robot that should stand may steer back to its place
bool entering  # the robot joins the fleet, and may stand anywhere on the cell of `goal`
bool dismissed # the robot is out of the fleet: stop the base, forget the orders, and fall silent
int32[] watch  # closed cells that may have become clear
int64 stops    # as in Control
int64 resets
