# Internal. An emergency stop, to every robot, driver and synchronizer of a fleet.
string run
string[] robots  # if any, only a fleet that has one of these obeys
int64 stops      # as in Control
bool confirm     # whether to answer
