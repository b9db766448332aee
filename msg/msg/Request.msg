# Internal. Peer mode: from an operator's console to all robots.
string run
Setup setup
int64 mission
Control control
Wishes wishes
int32[] joined  # the robots that have been heard here to have joined the fleet
