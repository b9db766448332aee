# Internal. From the range filter to one robot: the states of its group, its own among them.
string run
int64 mission
int32 step
States states
int64 answers  # for a robot that joins, its incarnation; `states` is then empty if none is kept
int32[] trail  # for a robot that joins, its cells of the steps before, as far as they are kept
