"""Tells a fault's start from what may come before it in a long record: drift, swings and load steps."""

import numpy as np

from faultloc.arrays import TO_SEQUENCES, Complexes, Flags
from faultloc.grid import first
from faultloc.line import Line
from faultloc.phasors import phasor_track
from faultloc.recording import Recording

_LEAST_RISE_A = 500.0
_MORE_THAN_ANY_LOAD_A = 1200.0
_HOPS = 2  # a cycle
_LEAD = 5.0  # cycles


def skip_prelude_s(recording: Recording, line: Line, onset_s: float, frequency_hz: float) -> float | None:
    """If the change at `onset_s` is mild and balanced, and a fault follows: where to look for its onset."""
    ends_s = np.arange(onset_s - 0.25 / frequency_hz, recording.time_s[-1], 1 / (_HOPS * frequency_hz))
    if len(ends_s) < 5 * _HOPS:
        return None
    start = phasor_track(recording, ends_s[: 2 * _HOPS + 2], frequency_hz)
    if not _is_mild(start[-1] - start[0], line):
        return None
    track = phasor_track(recording, ends_s, frequency_hz)
    before, lasting = track[: -2 * _HOPS], np.ones(len(track) - 2 * _HOPS, bool)
    for after in track[2 * _HOPS - 1 : -1], track[2 * _HOPS :]:
        amperes, earlier = np.abs(after[:, 3:]), np.abs(before[:, 3:])
        no_opening = (amperes > 0.2 * earlier).all(axis=1) | ((amperes - earlier).max(axis=1) > _LEAST_RISE_A)
        lasting &= _is_harsh(before, after, line) & no_opening
    index = first(lasting, _HOPS + 1)  # earlier windows straddle the mild change itself
    if index is None:
        return None
    return float(max(ends_s[index] - _LEAD / frequency_hz, onset_s + 0.5 / frequency_hz))


def _is_mild(change: Complexes, line: Line) -> bool:
    sizes = np.abs(change.reshape(2, 3) @ TO_SEQUENCES.T) / [
        [0.25 * line.phase_voltage_v],
        [_MORE_THAN_ANY_LOAD_A],
    ]
    zero, *rotating = np.linalg.norm(sizes, axis=0)
    return bool(max(zero, min(rotating)) < 0.25 * max(rotating) < 0.25)


def _is_harsh(before: Complexes, after: Complexes, line: Line) -> Flags:
    """Which changes between (n, 6) phasors are unbalanced, or larger than a load makes, drift apart."""
    drift = np.angle(np.sum(after[:, :3] * before[:, :3].conj(), axis=1, keepdims=True))
    sizes = np.abs((after * np.exp(-1j * drift) - before).reshape(-1, 2, 3) @ TO_SEQUENCES.T)
    balanced = sizes[..., 1:].max(axis=-1)
    unbalanced = np.maximum(sizes[..., 0], sizes[..., 1:].min(axis=-1))
    lopsided = (unbalanced > 0.25 * balanced) & (unbalanced > (0.002 * line.phase_voltage_v, 3.0))
    return (lopsided | (balanced > (0.25 * line.phase_voltage_v, _MORE_THAN_ANY_LOAD_A))).any(axis=1)
