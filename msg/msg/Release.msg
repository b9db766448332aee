# Internal. From the synchronizer to all robots, for each step and as a heartbeat.
string run
Setup setup
int64 incarnation  # differs for each start of the synchronizer
int64 mission
int32 step         # robots may move to their cells of this step,
int32[] held       # except these: the cell that they want is not clear yet
Control control
Wishes wishes
