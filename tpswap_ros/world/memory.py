"""What a user is told when memory runs out."""

from __future__ import annotations


class OutOfMemory(MemoryError):
    """Its message is for users: it says what took the memory, and what helps."""


def out_of_memory(error: MemoryError) -> str:
    """The message for any `MemoryError`. NumPy's own speaks of shapes and data types."""
    if isinstance(error, OutOfMemory):
        return f"out of memory: {error}"
    return "out of memory: use fewer robots, fewer steps or a smaller map, or allow more memory"
