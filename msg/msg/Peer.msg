# Internal. Peer mode: all that others need of one robot. Each message replaces the one before.
string run
Setup setup
int32 robot
string name
int64 incarnation     # differs for each start of a node
int64 serial          # rises with each message, also across restarts; 0 while it is joining
bool relayed          # a peer hands this message back to its restarted author
int64 mission
int32 step            # the step that it has decided up to
int32 arrived         # the step that it has physically reached: `step` or one less
int32[] trail         # its cells, ending at `step`, as far back as the slowest robot needs
States states         # its past states that a group mate may still need, then that of `step`
int32[] state_steps   # the step of each of them
int32 resting_since   # the step since which it has rested, or -1
bool ready            # its base stands where it should
int64[] heard         # for each robot, the serial of its newest message here
int64[] met           # for each robot, the incarnation that is listened to here
Control control
Change change
bool settled          # it stands still and agrees to `change`
Sighting[] sightings  # if settled, one for each robot of change.retire
int32[] waiting_for   # the robots that hold it up
string note           # what is wrong with its base, if anything
string warning        # what the operator should know of its base, although that drives on
