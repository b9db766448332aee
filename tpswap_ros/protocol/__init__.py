"""The step protocol as state machines: events in, messages out; no I/O and no clock."""
