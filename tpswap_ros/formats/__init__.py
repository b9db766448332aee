"""The files that users bring and take: one module a format."""
