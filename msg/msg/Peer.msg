# Internal. Peer mode: all that others need of one robot. Each message replaces the one before.
string run
Setup setup
int32 robot
string name
int64 incarnation     # differs for each start of a node
bool relayed          # a peer hands this message back to its restarted author
uint8 scope           # 0 for all; 1 for those near; 2 a beacon for all, without states and what it has heard
uint8 phase           # 0 joining, 1 locating, 2 working, 3 lost, 4 retired
int64 mission
int32 step            # the step that it has decided up to
int32 arrived         # the step that it has physically reached
int32[] trail         # its cells, ending at `step`, as far back as the slowest robot needs
States states         # its past states that a group mate may still need, then that of `step`
int32[] state_steps   # the step of each of them
int32 resting_since   # the step since which it has rested, or -1
bool ready            # its body was measured where the mission says
bool parked           # its body has nothing left to do on its cell
int32 witness         # the robot that is asked to confirm this message, or a negative number
int32[] about         # the robots that the next three fields speak of
int32[] heard         # for each, `step` plus `arrived` of its furthest whole message here, or -1
int64[] met           # for each, the incarnation that is listened to here
int32[] restarted     # those that have been heard here in more than one incarnation
int32[] unheard       # the robots that hold it up and are silent here
int32[] overdue       # the robots that have been silent here for retire_after
Control control
Wishes wishes
Vote[] vote           # at most one: for `wishes`
Sighting[] sightings  # with a vote, one for each robot that is being retired
Sight[] sight         # at most one; none without a pose
int32[] waiting_for   # the robots that hold it up, and are asked for their news
string fault          # what is wrong with its base, if anything
string warning        # what the operator should know of its base, although that drives on
float64 metres        # as in DriveStatus
float64 seconds
