# Internal. Peer mode: from an operator's console to all robots.
string run
int64 mission
Control control
Change change
