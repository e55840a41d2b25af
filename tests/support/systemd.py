"""The service manager's end of the sd_notify protocol, on a real socket."""

import socket
import tempfile
from contextlib import contextmanager
from pathlib import Path


class Manager:
    def __init__(self, listener, name):
        self._listener = listener
        self.environment = {"NOTIFY_SOCKET": name}

    def receive(self, timeout_s=60):
        """The fields of the next notification."""
        self._listener.settimeout(timeout_s)
        return dict(line.split("=", 1) for line in self._listener.recv(4096).decode().split("\n"))

    def wait_for(self, field, limit=2000):
        """The next notification that holds a field."""
        for _ in range(limit):
            if field in (fields := self.receive()):
                return fields
        raise AssertionError(f"no {field} in {limit} notifications")

    def pending(self):
        """Every notification that has already arrived."""
        arrived = []
        while True:
            try:
                arrived.append(self.receive(timeout_s=0))
            except BlockingIOError:
                return arrived


@contextmanager
def manager(abstract=False):
    # Not under pytest's tmp_path: a socket's path may hold only 107 bytes.
    with (
        tempfile.TemporaryDirectory() as folder,
        socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as listener,
    ):
        path = str(Path(folder, "notify"))
        listener.bind("\0" + path if abstract else path)
        yield Manager(listener, "@" + path if abstract else path)
