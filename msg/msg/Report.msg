# Internal. From a robot to the synchronizer: where it is and the move that it asks for.
int32 robot
string name
int64 mission
int32 step         # the step at which it stands in `cell`
int32 previous     # its cell a step earlier, or -1
int32 cell
int32 next         # the cell that it asks for, or -1 while it is not ready
bool moving        # it has been told to go
bool resting       # it stands on its target, or has none
int32 claim        # the cell of its target, or -1
bool settled       # it stands still and knows the request's `change`
string note        # what is wrong with its base, if anything
string warning     # what the operator should know of its base, although that drives on
