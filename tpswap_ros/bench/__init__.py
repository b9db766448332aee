"""The benchmark: many runs, kept in a CSV file that can be resumed, and their statistics."""
