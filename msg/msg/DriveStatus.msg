# Internal. From a driver to its robot's planner.
string run
int64 order_mission  # key of the newest order that it has had; -1 for none
int32 order_step
int64 done_mission   # key of the newest order whose goal it was measured at; -1 for none
int32 done_step
Point[] lane         # that order's origin and goal; without an order, where it is measured, if it is
int64 stops          # as in Control
int64 resets
bool seeded          # it took the robot to be on its start
string fault         # why the base cannot be trusted to be on its lane; empty if it can
string warning       # what the operator should know, although the base drives on
Point[] obstacle     # where the lidar sees what blocks it
