"""From cell to cell on a differential-drive base. No ROS, no I/O, no clock: time is passed in."""
