"""Which processes make up a fleet, and with which parameters. Imports no ROS."""
