"""The nodes that run the protocol and record it, and the operator's client."""
