"""Measurements of accuracy and speed: `python -m faultlab.benchmarks --help`."""
