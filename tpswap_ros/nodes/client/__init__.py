"""What asks a running fleet for something: `tpswap fleet`, and the Python client."""
