# Internal. The targets, closed cells and roster, and all that the states at first_step follow from.
int64 id               # the version of the wishes that it grants; unique and rising
int32 number           # 0, 1, 2, ...
int32 first_step
int32[] targets        # cells
string[] names         # other messages give a robot by its row here
int32[] cells          # for each robot, where it stands at first_step, or -1 if it is away,
int32[] since          # the last step that it took in the mission before,
int32[] claims         # and the cell of the target that it held there
Approach[] approaches  # for the bodies that are still on their way to those cells
int32[] retired        # all robots that are out of the fleet; their cells are closed
int32[] removed        # those of them that have not failed
int32[] lanes          # the other cells that those who are out may be in; closed too
int32[] lane_of        # for each of those, the robot
int32[] blocked        # cells closed by the operator, or by a newer map
int32[] obstructed     # cells closed by things that robots have met
Spot[] spots           # for the targets that were given in metres
