# Internal. What all nodes of a fleet must agree on.
string map       # digest of the planning grid
string scenario  # digest of the names, starts and first targets
string solver    # name
int32 range      # cells
string mode      # hub or peer
bool drive       # moves are physical
int32 lookahead  # steps that a robot may decide ahead of its body
int32 solo_steps # steps that a peer may drive beyond what any other has heard of
bool paused      # nothing moves before a start
string body      # the robots' radius and margin, in words
string frame
float64 retire_after
