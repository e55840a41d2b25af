"""A transient simulator of faulted lines and their recorders, and the benchmarks built on it."""
