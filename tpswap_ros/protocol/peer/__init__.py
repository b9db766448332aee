"""Peer mode: the robots take their steps among themselves, and a console only listens and asks."""
