"""The node that draws the fleet for RViz 2."""
