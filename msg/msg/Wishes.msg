# Internal. All that has been asked of the targets, the floor and the roster. Every node merges it.
# Once a mission has granted it, other messages than that mission's Notice carry an empty one.
int64 version        # rises with each change
int64 round          # rises when robots must vote anew, from where they are
Edit[] edits
Entry[] roster       # for the robots that a request has named
int64 dropped_stamp  # rises with each change of `dropped`
string dropped       # why the last request was dropped, if it was
