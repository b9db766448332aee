# Internal. From a robot to the synchronizer: where it is and the move that it asks for.
int32 robot
string name
uint8 phase        # 0 joining, 1 locating, 2 working, 3 lost, 4 retired
int64 mission
int32 step         # the step at which it stands in `cell`
int32 previous     # its cell a step earlier, or -1
int32 cell
int32 next         # the cell that it has decided on, or -1
bool ready         # it asks for that move: its body stands where it should
bool moving        # it has been told to go
bool resting       # it stands on its target, or has none
int32 claim        # the cell of its target, or -1
bool agreed        # it stands still, and votes for the request's `wishes`
string fault       # what is wrong with its base, if anything
string warning     # what the operator should know of its base, although that drives on
