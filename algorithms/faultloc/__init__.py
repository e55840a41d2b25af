"""Fault location on transmission lines: arrays in, results out."""
