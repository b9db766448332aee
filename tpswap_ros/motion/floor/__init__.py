"""The simulated floor of a rehearsal: bases, lidars, a localizer and obstacles."""
