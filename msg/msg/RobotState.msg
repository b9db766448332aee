# What a robot tells the robots in range before a step.
string run      # messages of other runs are dropped
Setup setup     # and those of a robot with another map, scenario, solver or range
int64 mission   # id of the mission; rises with each new one
int32 step      # the step at which the robot stands in `cell`
int32 robot     # its row in the scenario
Cell cell       # its position
int32 target    # index into the mission's targets; -1 for a spare robot
int32 priority  # unique in the fleet; in tp-swap the higher wins a contested target
int32[] table   # TP table: for each target, the highest priority known to have claimed it, or 0.
                # Solvers other than tp-swap keep their own knowledge here.
bool decided    # true once it has had its group for this step
int64 joining    # internal: the incarnation of a robot that asks for the state it had before, or 0
