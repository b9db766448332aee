# Internal. Where a robot will begin the wished mission.
int32 step    # its last in this mission
int32 cell
int32 claim   # the cell of its target, or -1
uint8 manner  # as in Approach
int32[] way
