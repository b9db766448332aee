# Internal. Robot states by column, between a team and the range filter. A team is the robots of
# one process. A table that the other end has had lately is only named, but a repeat has them all.
int32[] robots      # as in States
int32[] cells
int32[] targets
int32[] priorities
int64[] digests     # for each state, that of its table
int32 table_size    # entries in one table
int64[] enclosed    # the digests of the tables that follow
int32[] lengths     # for each of those, how many of `words` it takes
int32[] words       # all of a table's entries, or if that is shorter, the indices of those that are
                    # not 0 and then their values
