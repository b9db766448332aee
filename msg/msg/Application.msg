# Internal. From a robot that is out of the fleet, or new to it, to whoever can admit it.
string run
Setup setup
string name
int64 mission
int32[] cells  # those that its body covers, the one under its centre first
string fault   # why it cannot be admitted as it is
