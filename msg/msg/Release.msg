# Internal. From the synchronizer to all robots, for each step and as a heartbeat.
string run
Setup setup
int64 incarnation  # differs for each start of the synchronizer
int64 mission
int32 step         # the moves up to this step have been checked, and are released
int32[] cleared    # with bodies: for each robot, the step up to which its cells are clear
Control control
Wishes wishes
