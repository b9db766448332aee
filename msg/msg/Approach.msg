# Internal. How a body gets to the cell on which it begins a mission.
int32 robot
uint8 manner  # 0 it stands there, 1 it goes on, 2 it turns back, 3 it enters the fleet
int32[] way   # the cells that it may be in until then, in order
