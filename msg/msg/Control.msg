# Internal. Emergency stop and pause. Every node merges and repeats it, so it outlives any of them.
int64 stops    # rises with each emergency stop
int64 resets   # the highest value of `stops` that has been reset
int64 after    # the value of `stops` that the order below knew of; one from before a stop is void
int64 serial   # rises with each pause, resume or single step; the highest sets the fields below
bool paused
bool halted    # before the first start and since a reset: not even the step under way goes on
int64 mission  # while paused, in this mission,
int32 until    # steps before this one may still be taken
