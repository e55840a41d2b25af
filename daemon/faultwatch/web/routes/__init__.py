"""The addresses that the daemon serves, one module for each kind of page."""
