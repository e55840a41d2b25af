"""Keeps a second daemon out of the state folder."""

import fcntl
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from faultwatch.store import StoreError


@contextmanager
def exclusive(state_dir: Path) -> Iterator[None]:
    """The kernel drops the lock when its holder dies, so there is never a stale one to remove."""
    try:
        state_dir.mkdir(parents=True, exist_ok=True)
        descriptor = os.open(state_dir / "daemon.lock", os.O_RDWR | os.O_CREAT, 0o644)
    except OSError as problem:
        raise StoreError(f"{state_dir}: {problem.strerror}") from None
    try:
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            holder = os.read(descriptor, 20).decode(errors="replace").strip() or "unknown"
            raise StoreError(f"{state_dir}: already in use by another daemon (process {holder})") from None
        with suppress(OSError):  # The number is only a courtesy, and the disk may be full.
            os.pwrite(descriptor, f"{os.getpid():<19}\n".encode(), 0)
        yield
    finally:
        os.close(descriptor)
