"""Waiting on conditions, and finding ports to listen on."""

import socket
import time


def until(condition, what="the condition", timeout_s=60):
    """Returns the condition's first true value. The limit is generous: it only ends a failing test."""
    deadline = time.monotonic() + timeout_s
    while not (found := condition()):
        assert time.monotonic() < deadline, f"waited {timeout_s} s for {what}"
        time.sleep(0.01)
    return found


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0
