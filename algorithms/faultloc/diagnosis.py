"""Weighs the evidence as it was recorded against the same evidence with one miswiring undone."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np

from faultloc.evidence import Evidence
from faultloc.explanation import Explanation, explain
from faultloc.remedies import Remedy, bus_side_voltage, lost_voltages, wrong_ct_ratio
from faultloc.result import Notice
from faultloc.shortlist import shortlist
from faultloc.shunts import is_load, is_reactor, typical_reactors_s, unlisted_shunt_s

_WORTH_KEEPING = 0.02
_ONSET_SPREAD_RAD = np.radians(22)
_WORST_TIMING = 30.0
_CONVINCING_STRAIN = 2.0
_WORTH_A_SECOND_LOOK = 13.0

# Minus twice the logarithm of each circumstance's odds: the misfit that it must save to be believed.
_OPEN_POLE_RARITY = 4.0
_TAPPED_LOAD_RARITY = 24.0
_NO_PREFAULT_RARITY = 45.0
_SPOILT_STAGE_RARITY = 35.0
_REVERSED_ROTATION_RARITY = 5.0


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

    @property
    def lopsidedness(self) -> float:
        """The misfit of a healthy system whose voltages are this unequal: it tells whose VT is wrong."""
        evidence = self.explanation.evidence
        volts = np.abs(evidence.phasors[0, :, :3]) / evidence.line.phase_voltage_v
        usable = ~(evidence.unknown[0, :, :3] | evidence.open_poles[0]).any(axis=1) & evidence.has_prefault
        return min(float(np.ptp(volts[usable], axis=1).max(initial=0) / 0.02) ** 2, _WORST_TIMING / 2)

    def cost(self, strain: float) -> float:
        rotation = _REVERSED_ROTATION_RARITY * self.explanation.evidence.reversed_rotation
        return self.explanation.misfit / strain**2 + self.timing + self.lopsidedness + self.rarity + rotation


def diagnose(evidence: Evidence) -> list[Reading]:
    """The readings that the evidence allows, the likeliest first."""
    certain = tuple(lost_voltages(evidence))
    for remedy in certain:
        evidence = remedy.apply(evidence)
    shunted = replace(evidence, shunt_s=unlisted_shunt_s(evidence))
    usual = (
        replace(evidence, shunt_s=1j * shunted.shunt_s.imag)
        if is_reactor(evidence, shunted.shunt_s)
        else evidence
    )
    plain = Reading(explain(usual), certain)
    if plain.explanation.is_plausible and plain.timing < _WORST_TIMING / 2:
        return _ranked([plain, *_with_wrong_ct_ratio(plain)])
    innocent = [plain, *_with_open_poles(usual, certain), *_with_fewer_states(usual, certain)]
    if usual is evidence and is_load(evidence, shunted.shunt_s):
        innocent.append(Reading(explain(shunted), certain, _TAPPED_LOAD_RARITY))
    # A wrong CT ratio can pass for reactors or hide them, so both ways are tried.
    reactors_s = usual.shunt_s or (typical_reactors_s(evidence) if shunted.shunt_s else 0j)
    miswired = [
        Reading(explain(remedy.apply(version)), (*certain, remedy), remedy.rarity)
        for version in [evidence, *[replace(evidence, shunt_s=reactors_s)] * bool(reactors_s)]
        for remedy in (shortlist(version) if evidence.has_prefault else ())
    ]
    ranked = _ranked(innocent + miswired)
    accuses = any(remedy.is_miswiring for remedy in ranked[0].remedies[len(certain) :])
    if not accuses or ranked[0].explanation.strain < _CONVINCING_STRAIN:
        return ranked
    # A miswiring that leaves a poor fit is not believed, but the interval must cover it.
    return [replace(reading, probability=0.5) for reading in (_ranked(innocent)[0], ranked[0])]


def _ranked(readings: Sequence[Reading]) -> list[Reading]:
    # If even the best reading strains the tolerances, they are too tight here: misfits count for less.
    strain = min(reading.explanation.strain for reading in readings)
    costs = np.array([reading.cost(strain) for reading in readings])
    odds = np.exp((costs.min() - costs) / 2)
    return [
        _refined(readings[index], float(odds[index] / odds.sum()))
        for index in np.argsort(costs, kind="stable")
        if odds[index] > _WORTH_KEEPING
    ]


def _with_wrong_ct_ratio(plain: Reading) -> Iterator[Reading]:
    """With little load, a wrong ratio moves the place a long way and hardly spoils the fit."""
    evidence = plain.explanation.evidence
    if (
        plain.explanation.is_fault
        and plain.explanation.misfit > _WORTH_A_SECOND_LOOK
        and not evidence.missing
    ):
        for remedy in map(wrong_ct_ratio, evidence.terminals):
            yield Reading(explain(remedy.apply(evidence)), (*plain.remedies, remedy), remedy.rarity)


def _with_open_poles(evidence: Evidence, certain: tuple[Remedy, ...]) -> Iterator[Reading]:
    """Behind an open pole, a VT on the bus says nothing of the line."""
    never, before = np.min(evidence.open_poles, axis=0), evidence.open_poles[0] & evidence.has_prefault
    behind = [bus_side_voltage(name, poles) for name, poles in zip(evidence.terminals, never, strict=True)]
    behind = [remedy for remedy in behind if remedy.ignored]
    for chosen in [*([remedy] for remedy in behind), *[behind] * (len(behind) > 1)]:
        unheard = reduce(lambda so_far, remedy: remedy.apply(so_far), chosen, evidence)
        yield Reading(explain(unheard), (*certain, *chosen), _OPEN_POLE_RARITY)
    if (before & ~never).any():
        yield Reading(explain(evidence.only(list(evidence.stages))), certain, _OPEN_POLE_RARITY)


def _with_fewer_states(evidence: Evidence, certain: tuple[Remedy, ...]) -> Iterator[Reading]:
    """One stretch may not be what it seems: unsteady, or already holding a fault."""
    choices = [([0] * evidence.has_prefault + [stage], _SPOILT_STAGE_RARITY) for stage in evidence.stages]
    choices = choices if len(choices) > 1 else []
    for states, rarity in choices + [(list(evidence.stages), _NO_PREFAULT_RARITY)] * evidence.has_prefault:
        explanation = explain(evidence.only(states))
        if explanation.is_fault and explanation.strain < _CONVINCING_STRAIN:
            yield Reading(explanation, certain, rarity)


def _refined(reading: Reading, probability: float) -> Reading:
    best = reading.explanation.best
    remedies = tuple(
        replace(remedy, factor=remedy.factor * best.ratio) if remedy.loose and best else remedy
        for remedy in reading.remedies
    )
    return replace(reading, remedies=remedies, probability=probability)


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
