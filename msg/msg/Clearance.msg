# From the simulated bases: what their true poses have shown so far.
string run
float64 bodies   # the least gap between two robots, in metres; negative after a contact
float64 walls    # the least gap between a robot and a wall or obstacle, in metres
float64 seconds  # simulated time from the first motion to the last
float64[] obstacles  # x, y and radius of each thing on the floor that the map lacks
