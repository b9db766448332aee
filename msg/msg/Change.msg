# Internal. What the next mission is to change, until the fleet has agreed on it.
int64 mission    # id of the mission that it follows
int32 serial     # rises with each request; 0 if nothing is pending
bool freeze      # robots stop where they are and do not first catch up with each other
int32 retarget   # `serial` of the request that set `targets`; 0 keeps the present ones
int32[] targets  # cells
int32[] retire   # robots
int32[] readmit  # robots
