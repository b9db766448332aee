# Internal. A mission, sent when it is new and whenever someone is heard with an older one.
string run
Setup setup
int32 sender     # a robot; -1 the synchronizer or a console; -2 the range filter, asking for a newer mission
Mission mission
Wishes wishes    # those that the mission grants
