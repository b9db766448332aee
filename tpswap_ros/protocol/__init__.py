"""The fleet's protocol, as state machines with no ROS, no I/O and no clock of their own.

The modules here serve both modes. docs/protocol.md lists the guarantees, and how they are checked.
"""
