# Internal. From the range filter to the robots of one process: their groups, each once.
string run
int64 mission
int32 step
PackedStates states  # of the groups, end to end
int32[] sizes        # for each group, how many states it has
int32[] listeners    # the robots that are addressed
int32[] group_of     # for each listener, which of the groups is its own
int64[] answers      # for each, its incarnation if it joins, or 0; its group is empty if none is kept
int32[] trail_sizes  # for each, how many of `trails` are its own
int32[] trails       # for those that join, their cells of the steps before, as far as they are kept
