# Internal. Peer mode: from an operator's console to all robots.
string run
Setup setup
int64 mission
Control control
Wishes wishes
