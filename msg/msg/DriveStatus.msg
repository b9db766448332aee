# Internal. From a driver to its robot's planner.
string run
int64 order_mission  # key of the newest order that it has had; -1 for none
int32 order_step
int64 done_mission   # the newest step whose place it was measured to have reached; -1 for none
int32 done_step
Point[] lane         # the order's origin, via and goal; without one, where it is measured, if it is
int64 stops          # as in Control
int64 resets
bool seeded          # it took the robot to be on its start
string fault         # why the base cannot be trusted to be on its lane; empty if it can
string warning       # what the operator should know, although the base drives on
Point[] obstacle     # where the lidar sees what blocks it
Spot[] spot          # the one that it has parked on, if any
float64 metres       # driven since the driver's node was started
float64 seconds      # from when it was first let go until its last motion
Point[] position     # at most one: where it is measured
bool dismissed       # it has stopped the base, and sends it nothing
bool held_up         # `obstacle` has been there for obstacle_patience
int32[] covered      # the cells on which its lidar sees something: round that obstacle, or else of `watch`
int32[] clear        # the cells of `watch` that it has seen to be clear for a second
