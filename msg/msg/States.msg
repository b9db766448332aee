# Internal. Several robot states, by column. In internal messages a cell is y * width + x, or -1.
int32[] robots      # as in RobotState
int32[] cells
int32[] targets
int32[] priorities
int32[] table_of    # for each state, which of the tables is its own
int32 table_size    # entries in one table
int32[] tables      # the distinct tables, end to end; robots that have met share one
