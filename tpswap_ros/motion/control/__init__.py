"""From an order and a pose to velocity commands."""
