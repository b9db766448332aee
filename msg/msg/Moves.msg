# Internal. From the synchronizer to the grid world: all moves of one step.
string run
int64 mission
int32 step      # the step that the moves lead to
int32[] before  # a cell for each robot
int32[] after   # a cell for each robot
