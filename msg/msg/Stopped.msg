# Internal. The answer to a Stop.
string run
string[] fleet    # all robots of the fleet
string[] robots   # those that stand still for as long as this node has an emergency stop
int64 mission     # -1 from a driver
string[] retired  # in that mission
int64 stops       # as in Control
int64 resets
