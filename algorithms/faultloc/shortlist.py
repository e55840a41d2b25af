"""Picks the few miswirings that are worth a full fit."""

from dataclasses import replace

import numpy as np

from faultloc.arrays import Complexes
from faultloc.evidence import Evidence
from faultloc.line import Point
from faultloc.remedies import CURRENTS, Remedy, catalogue
from faultloc.sketch import clock_angles, closest_approach, meet, on_one_clock

_MOST_TRIED = 7
_BALANCED = 4.0
_WORST_RATIO = 12.0


def shortlist(evidence: Evidence) -> list[Remedy]:
    """The remedies that a rough check of the pre-fault, made on all at once, does not rule out."""
    remedies = [_sized(evidence, remedy) for terminal in evidence.terminals for remedy in catalogue(terminal)]
    remedies = [remedy for remedy in remedies if _is_possible(evidence, remedy)]
    phasors = on_one_clock(
        evidence, np.stack([evidence.phasors, *(remedy.rewired(evidence) for remedy in remedies)])
    )
    before = np.sum(np.abs(_prefault_gaps(evidence, phasors)) ** 2, axis=-1)
    before[1:] *= [not remedy.ignored for remedy in remedies]
    during = np.zeros(len(phasors))
    if not evidence.missing and not evidence.unknown.any():
        changes = phasors[:, evidence.main] - phasors[:, 0]
        gaps = [closest_approach(evidence, changes, index)[1] for index in range(len(evidence.line.sections))]
        during = (np.min(gaps, axis=0) / (0.03 * np.abs(changes[..., :3]).max() + 1)) ** 2
    scores = (
        before[1:] + np.minimum(during[1:], 4 * np.sqrt(during[1:])) + [remedy.rarity for remedy in remedies]
    )
    # The rough check knows a ratio only roughly, so a wrong CT ratio always gets its chance.
    scores[[remedy.loose and remedy.scaled == CURRENTS for remedy in remedies]] = 0
    ranked = np.argsort(scores, kind="stable")[: _MOST_TRIED + len(evidence.terminals)]
    # A terminal on its own is accused only if its load shows the mistake, and is balanced without it.
    worst = min(before[0] / 3 - 2, _BALANCED) if len(evidence.terminals) == 1 else 3 * before[1:].min() + 30
    return [remedies[index] for index in ranked if before[1 + index] < worst]


def _is_possible(evidence: Evidence, remedy: Remedy) -> bool:
    if remedy.ignored:
        # A current that no terminal sees is an open pole's.
        silent = np.min(evidence.open_poles[:, :, np.subtract(remedy.ignored, 3)], axis=(0, 2))
        return bool(silent[evidence.terminals.index(remedy.terminal)] and not silent.all())
    # A terminal on its own cannot check a mistake in all phases alike, nor tell a CT's ratio from a leak.
    if len(evidence.terminals) == 1 and (
        remedy.is_self_consistent or (remedy.loose and remedy.scaled[0] > 2)
    ):
        return False
    return not remedy.loose or 1 / _WORST_RATIO < remedy.factor < _WORST_RATIO


def _sized(evidence: Evidence, remedy: Remedy) -> Remedy:
    """Gives a loose remedy the factor that best closes the pre-fault equations."""
    if not remedy.loose:
        return remedy
    turn = np.exp(1j * clock_angles(evidence, evidence.phasors))[:, None]
    both = np.stack([replace(remedy, factor=factor).rewired(evidence) for factor in (1, 2)]) * turn
    gaps, doubled = _prefault_gaps(evidence, both)
    slope = doubled - gaps
    return replace(remedy, factor=1 - float(np.vdot(slope, gaps).real / (np.vdot(slope, slope).real + 1)))


def _prefault_gaps(evidence: Evidence, phasors: Complexes) -> Complexes:
    """(remedies, k) what is left of the pre-fault equations, in units of a generous error."""
    line, before = evidence.line, phasors[:, 0]
    meeting = meet(evidence, before, Point(0, 0.0))
    error_a = 0.02 * np.abs(evidence.phasors[0, :, 3:]).max() + 0.2 * line.charging_a + 5
    error_a += abs(evidence.shunt_s) * line.phase_voltage_v
    currents = meeting.current / error_a
    if evidence.missing:
        strongest = np.abs(meeting.voltage).argmax(axis=-1, keepdims=True)
        return currents * (np.arange(3) != strongest) / 2
    if evidence.unknown.any():
        return currents
    gaps = np.hstack([meeting.near.voltage - meeting.far.voltage, *meeting.gaps])
    return np.hstack([currents, gaps / (0.01 * line.phase_voltage_v)])
