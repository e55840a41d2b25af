"""Simulated records as the captures that correlation and analysis take."""

import hashlib
from dataclasses import replace

from faultwatch import config
from faultwatch.terminal import Capture


def configured(mapping, folder=None, **settings):
    """A configuration of one line, and that line."""
    loaded = config.from_mapping({**settings, "lines": [mapping]}, *([folder] if folder else []))
    return loaded, loaded.lines[0]


def captures(case, name="fault", *, later_s=0.0, clocks_s=None, terminals=None):
    """Each has the path `<name>/<terminal>`. `clocks_s` puts some terminals' clocks ahead."""
    made = []
    for recording in case.recordings:
        if terminals is None or recording.terminal in terminals:
            start_s = recording.start_s + later_s + (clocks_s or {}).get(recording.terminal, 0.0)
            digest = hashlib.sha256(recording.samples.tobytes() + repr(start_s).encode()).hexdigest()
            moved = replace(recording, start_s=start_s)
            made.append(
                Capture(case.mapping["id"], moved.terminal, digest, f"{name}/{moved.terminal}", moved)
            )
    return made
