# Internal. The last that was heard of a robot that is being retired.
int32 step
int32 cell  # where it stood at that step
int32 next  # where it was bound, or `cell`
