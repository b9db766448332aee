# Where the fleet is in its work. Latched.
uint8 STARTING=0    # some robot has not been heard yet
uint8 RUNNING=1
uint8 PAUSED=2      # also before the first start
uint8 STOPPED=3     # emergency stop, until it is reset
uint8 DONE=4        # every robot rests, and no change of mission is pending
uint8 STEP_LIMIT=5  # max_steps was reached first

string run             # name of the run
uint8 state            # one of the constants above
int32 mission          # 0, then one more for each change of targets, floor or roster
int32 step             # the step that every robot has reached, counted over all missions
Cell[] targets         # the mission's targets
Cell[] empty_targets   # those that no robot stands on
string[] waiting_for   # the robots (or nodes) that hold the fleet up
string[] reasons       # why, one for each of waiting_for
string[] retired       # robots that were retired
string[] problems      # faults seen in the last seconds, and the drivers' warnings, in words
float64 began          # Unix time at which every robot had been heard; 0 until then
float64 since          # Unix time since which `state` and `mission` have been what they are
float64 drive_seconds  # from the start until the last motion of any base so far, by the drivers' clocks
float64 drive_metres   # driven by all bases together
string[] robots        # the roster: the robots that are in the fleet
string[] removed       # robots that were taken out with `remove`
string[] asking        # robots that are out of the fleet, or new to it, and can be heard
Cell[] blocked         # closed by the operator, by a newer map, or by a robot that is out of the fleet
Cell[] obstructed      # closed by things that robots have met
