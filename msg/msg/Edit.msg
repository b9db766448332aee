# Internal. A change to a set of cells.
uint8 layer    # 0 targets; closed 1 by the operator, 2 by a newer map, 3 by an obstacle
int64 stamp    # the edits of a layer are made in this order
uint8 action   # 0 remove, 1 add, 2 replace
int32[] cells
Spot[] spots   # for targets that were given in metres
string misfit  # why the newest map cannot be followed, if so
