"""Weighs the evidence as it was recorded against the same evidence with one miswiring undone."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from faultloc.arrays import Complexes, Floats
from faultloc.evidence import Evidence
from faultloc.explanation import Explanation, explain
from faultloc.line import Point
from faultloc.remedies import Remedy, bus_side_voltage, catalogue, lost_voltages
from faultloc.result import Notice
from faultloc.sketch import clock_angles, closest_approach, meet

_MOST_TRIED = 8
_WORTH_KEEPING = 0.02
_ONSET_SPREAD_RAD = np.radians(22)
_WORST_TIMING = 30.0
_NO_PREFAULT_RARITY = 45.0
_SPOILT_STAGE_RARITY = 35.0
_REVERSED_ROTATION_RARITY = 5.0
_LEAST_COMPENSATED_A = 80.0


@dataclass(frozen=True, eq=False)
class Reading:
    """One way to read the records."""

    explanation: Explanation
    remedies: tuple[Remedy, ...]
    rarity: float = 0.0
    probability: float = 1.0

    @property
    def timing(self) -> float:
        """The misfit between the clocks set by the voltages' angles and those set by the onsets."""
        evidence, angles = self.explanation.evidence, self.explanation.sketch.angles
        sharp = (
            np.abs(evidence.changes[evidence.stages[0], :, :3]).max(axis=1)
            > 0.03 * evidence.line.phase_voltage_v
        )
        if not evidence.has_prefault or sharp.sum() < 2:
            return 0.0
        spread = np.abs(np.angle(np.exp(1j * np.subtract.outer(angles[sharp], angles[sharp])))).max()
        return min(float(spread / _ONSET_SPREAD_RAD) ** 2, _WORST_TIMING)

    def cost(self, strain: float) -> float:
        rotation = _REVERSED_ROTATION_RARITY * self.explanation.evidence.reversed_rotation
        return self.explanation.misfit / strain**2 + self.timing + self.rarity + rotation


def diagnose(evidence: Evidence) -> list[Reading]:
    """The readings that the evidence allows, the likeliest first."""
    certain = tuple(lost_voltages(evidence))
    for remedy in certain:
        evidence = remedy.apply(evidence)
    # A wrong CT ratio on a lightly loaded line can pass for reactors, so they are not taken for granted.
    versions = [replace(evidence, has_reactors=True)] * _has_reactors(evidence) + [evidence]
    plain = Reading(explain(versions[0]), certain)
    if plain.explanation.is_plausible and plain.timing < _WORST_TIMING / 2:
        return [plain]
    readings = [plain, *(reading for version in versions for reading in _alternatives(version, certain))]
    # If even the best reading strains the tolerances, they are too tight here: misfits count for less.
    strain = min(reading.explanation.strain for reading in readings)
    costs = np.array([reading.cost(strain) for reading in readings])
    odds = np.exp((costs.min() - costs) / 2)
    return [
        _refined(readings[index], float(odds[index] / odds.sum()))
        for index in np.argsort(costs, kind="stable")
        if odds[index] > _WORTH_KEEPING
    ]


def _has_reactors(evidence: Evidence) -> bool:
    """Before the fault, a good part of the line's charging current goes missing, on all phases alike."""
    line = evidence.line
    if not evidence.has_prefault or evidence.missing or line.charging_a < _LEAST_COMPENSATED_A:
        return False
    before = _turned(evidence, evidence.phasors[None])[0, 0]
    meeting, positive = meet(evidence, before, Point(0, 0.0)), 1 + evidence.reversed_rotation
    lost = meeting.current * np.exp(-1j * np.angle(meeting.voltage[positive])) / line.charging_a
    absorbed = -lost[positive].imag
    lost[positive] = lost[positive].real
    return bool(0.15 < absorbed < 1.4 and np.abs(lost).max() < 0.25 * absorbed)


def _alternatives(evidence: Evidence, certain: tuple[Remedy, ...]) -> Iterator[Reading]:
    opened = [
        terminal for terminal, is_open in zip(evidence.terminals, evidence.open_ends, strict=True) if is_open
    ]
    for remedy in (*map(bus_side_voltage, opened), *_shortlist(evidence)):
        yield Reading(explain(remedy.apply(evidence)), (*certain, remedy), remedy.rarity)
    for stage in evidence.stages if len(evidence.stages) > 1 else ():
        alone = explain(evidence.only([0] * evidence.has_prefault + [stage]))
        if alone.is_fault:
            yield Reading(alone, certain, _SPOILT_STAGE_RARITY)
    if evidence.has_prefault and not evidence.missing:
        without = explain(evidence.only(list(evidence.stages)))
        if without.is_fault:
            yield Reading(without, certain, _NO_PREFAULT_RARITY)


def _refined(reading: Reading, probability: float) -> Reading:
    best = reading.explanation.best
    remedies = tuple(
        replace(remedy, factor=remedy.factor * best.ratio) if remedy.loose and best else remedy
        for remedy in reading.remedies
    )
    return replace(reading, remedies=remedies, probability=probability)


def _shortlist(evidence: Evidence) -> list[Remedy]:
    """The remedies that a rough check, made on all of them at once, does not rule out."""
    remedies = [_sized(evidence, remedy) for terminal in evidence.terminals for remedy in catalogue(terminal)]
    remedies = [remedy for remedy in remedies if _is_possible(evidence, remedy)]
    phasors = _turned(
        evidence, np.stack([evidence.phasors, *(_rewired(evidence, remedy) for remedy in remedies)])
    )
    before = np.sum(np.abs(_prefault_gaps(evidence, phasors)) ** 2, axis=-1)
    before[1:] *= [not remedy.ignored for remedy in remedies]
    during = np.zeros(len(phasors))
    if not evidence.missing and not evidence.unknown.any():
        changes = phasors[:, evidence.main] - phasors[:, 0] * evidence.has_prefault
        gaps = [closest_approach(evidence, changes, index)[1] for index in range(len(evidence.line.sections))]
        during = (np.min(gaps, axis=0) / (0.03 * np.abs(changes[..., :3]).max() + 1)) ** 2
    scores = (
        before[1:] + np.minimum(during[1:], 4 * np.sqrt(during[1:])) + [remedy.rarity for remedy in remedies]
    )
    ranked = np.argsort(scores, kind="stable")[:_MOST_TRIED]
    # A terminal on its own is accused only if its load shows the mistake.
    worst = before[0] / 3 - 2 if len(evidence.terminals) == 1 else 3 * before[1:].min() + 30
    return [remedies[index] for index in ranked if before[1 + index] < worst]


def _is_possible(evidence: Evidence, remedy: Remedy) -> bool:
    amperes = np.abs(evidence.phasors[:, evidence.terminals.index(remedy.terminal), 3:]).max(axis=0)
    if remedy.ignored:
        return bool(amperes[remedy.ignored[0] - 3] < 0.02 * amperes.max())
    # A terminal on its own has nothing to check such a mistake against.
    if len(evidence.terminals) == 1 and remedy.is_self_consistent:
        return False
    return not remedy.loose or remedy.factor > 0


def _sized(evidence: Evidence, remedy: Remedy) -> Remedy:
    """Gives a loose remedy the factor that best closes the pre-fault equations."""
    if not remedy.loose or not evidence.has_prefault:
        return remedy
    turn = np.exp(1j * clock_angles(evidence, evidence.phasors))[:, None]
    both = np.stack([_rewired(evidence, replace(remedy, factor=factor)) for factor in (1, 2)]) * turn
    gaps, doubled = _prefault_gaps(evidence, both)
    slope = doubled - gaps
    return replace(remedy, factor=1 - float(np.vdot(slope, gaps).real / (np.vdot(slope, slope).real + 1)))


def _rewired(evidence: Evidence, remedy: Remedy) -> Complexes:
    phasors, at = evidence.phasors.copy(), evidence.terminals.index(remedy.terminal)
    phasors[:, at] = remedy.rewire(phasors[:, at])
    return phasors


def _turned(evidence: Evidence, phasors: Complexes) -> Complexes:
    angles: Floats = clock_angles(evidence, phasors)
    return phasors * np.exp(1j * angles)[:, None, :, None]


def _prefault_gaps(evidence: Evidence, phasors: Complexes) -> Complexes:
    """(remedies, k) what is left of the pre-fault equations, in units of a generous error."""
    if not evidence.has_prefault:
        return np.zeros((len(phasors), 1), complex)
    line, before = evidence.line, phasors[:, 0]
    meeting = meet(evidence, before, Point(0, 0.0))
    error_a = (
        0.02 * np.abs(evidence.phasors[0, :, 3:]).max() + (0.2 + evidence.has_reactors) * line.charging_a + 5
    )
    currents = meeting.current / error_a
    if evidence.missing:
        strongest = np.abs(meeting.voltage).argmax(axis=-1, keepdims=True)
        return currents * (np.arange(3) != strongest) / 2
    if evidence.unknown.any():
        return currents
    gaps = np.hstack([meeting.near.voltage - meeting.far.voltage, *meeting.gaps])
    return np.hstack([currents, gaps / (0.01 * line.phase_voltage_v)])


def wiring_notices(readings: Sequence[Reading]) -> list[Notice]:
    """What to tell the user of the likeliest reading's remedies, and of its rivals."""
    best, notices = readings[0], []
    rivals = [
        remedy for reading in readings[1:] for remedy in reading.remedies if remedy not in best.remedies
    ]
    rivals = [remedy for remedy in rivals if remedy.is_miswiring]
    for remedy in best.remedies:
        if not remedy.is_miswiring:
            continue
        if remedy.ignored:
            notices.append(remedy.notice("; it was left out."))
        elif rivals:
            others = " or ".join(rival.describe() for rival in rivals[:2])
            doubt = ", so the phases named may be wrong" if remedy.code == "phase_order" else ""
            notices.append(remedy.notice(f", or else {others}. The records cannot tell which{doubt}."))
        else:
            notices.append(remedy.notice("; this was corrected."))
    return notices
