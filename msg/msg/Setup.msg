# Internal. What all nodes of a fleet must agree on.
string map       # digest of the planning grid
string scenario  # digest of the names, starts and first targets
string solver    # name
int32 range      # cells
