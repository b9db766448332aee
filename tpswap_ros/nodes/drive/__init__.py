"""The nodes that move wheeled bases, and the simulated bases of a rehearsal."""
