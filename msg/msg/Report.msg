# Internal. From a robot to the synchronizer: where it is and the move that it asks for.
int32 robot
string name
uint8 phase        # 0 joining, 1 locating, 2 working, 3 lost, 4 retired
int64 mission
int32 step         # the step that its body has reached
int32 previous     # its cell a step earlier, or -1
int32[] path       # its cells from `step` on, as far as it has decided
int32 released     # the furthest step that it knows to be released
bool ready         # it asks for the last move of `path`: its body is where it should be
bool resting       # before that move it is on its target, or has none
bool parked        # its body has nothing left to do on its cell
Vote[] vote        # at most one: for the request's `wishes`
Sight[] sight      # at most one; none without a pose
string fault       # what is wrong with its base, if anything
string warning     # what the operator should know of its base, although that drives on
float64 metres     # as in DriveStatus
float64 seconds
