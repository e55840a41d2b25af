"""Finds the system programs that tests drive."""

import os
import shutil

import pytest


def require(*names):
    """The path of the first of these programs that is installed. With none: a skip, or in CI a failure."""
    # Debian keeps servers in /usr/sbin, which is not on an ordinary user's PATH.
    folders = os.pathsep.join([os.environ.get("PATH", ""), "/usr/sbin", "/usr/local/sbin"])
    for name in names:
        if path := shutil.which(name, path=folders):
            return path
    if os.environ.get("CI") == "true":
        pytest.fail(f"{names[0]} is not installed, and CI may not skip its tests", pytrace=False)
    pytest.skip(f"{names[0]} is not installed")
