"""The `tpswap` command: one module a subcommand."""
