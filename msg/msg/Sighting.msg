# Internal. Where a robot that is to be retired was last heard of.
int32 robot
uint8 basis  # 0: its author may have forgotten a later one; 1: it has not; 2: there is no later one
int32 step
int32[] path  # its cell at `step`, and those of the next steps that it may have set off for
int32 decided  # the last step that its author has decided in this mission, or -1 if that is unknown
