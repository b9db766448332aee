# Internal. All that has been asked of the targets and the roster. Every node merges and repeats it.
int64 round           # rises when robots must stop where they are, and vote anew
int64 targets_stamp   # of the request that set `targets`; 0 keeps the scenario's
int32[] targets       # cells
Spot[] spots          # for those that were given in metres
int32[] robots        # those that a request has named, in order
int64[] robot_stamps  # for each, the stamp of the last such request: odd to retire, even to readmit
int64 dropped_stamp   # rises with each change of `dropped`
string dropped        # why the last request was dropped, if it was
