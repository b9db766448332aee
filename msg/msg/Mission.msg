# Internal. The targets, obstacles and roster, and all that the states at first_step follow from.
int64 id          # the version of the wishes that it grants; unique and rising
int32 number      # 0, 1, 2, ...
int32 first_step
int32[] targets   # cells
int32[] cells     # for each robot, where it stands at first_step,
int32[] since     # from which step on,
int32[] claims    # and the cell of the target that it held before
int32[] retired   # robots; their cells are obstacles
int32[] lanes     # the cells that retired robots may have set off for, in order; obstacles too
int32[] lane_of   # for each of those, the robot
Spot[] spots      # for the targets that were given in metres
