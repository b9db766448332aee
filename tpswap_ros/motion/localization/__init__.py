"""Where a robot is: odometry, a localizer, tf and scan matching."""
