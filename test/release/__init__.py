"""What the first release promised to keep, in docs/reference.md under "What later releases keep".

The promises are lines of text in `0.1.0/`, which `record.py` read off a checkout of that release
(commit 5d0ae61). The tests read the same lines off today's code. Lines may be added, and none lost.
"""
