"""What an operator can ask of a fleet, and what it is told. The same in both modes."""
