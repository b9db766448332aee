# Internal. The last wish for one robot.
string name
int64 stamp
uint8 standing   # 0 in the fleet, 1 invited, 2 removed, 3 retired
int32[] stands_on  # by its own word, once it is out of the fleet; the cell under its centre first
int32[] vacated  # its cells that it is known not to be in, since that wish
