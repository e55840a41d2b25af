"""One module a command. Each has `configure(parser)` and `main(args) -> int`."""
