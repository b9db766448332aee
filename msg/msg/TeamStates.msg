# Internal. From the robots of one process to the range filter: a RobotState of each, by column.
string run
Setup setup
string team  # the name of the process's first robot, in whose namespace it listens for its groups
int64 mission
int32 step
PackedStates states
bool[] decided
int64[] joining
