"""Internal, external, no fault, or not to be told: the judgement, made cautiously."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from faultloc.arrays import PHASES, TO_PHASES
from faultloc.diagnosis import Reading
from faultloc.direction import looks_behind, looks_like_fault
from faultloc.evidence import Evidence
from faultloc.explanation import THROUGH_SPILL, Explanation
from faultloc.result import Notice, Verdict
from faultloc.sketch import meet, sketch
from faultloc.timeline import End, Timeline

_WORST_STRAIN = 6.0
_CLEAR_SPILL = 0.4
_FAST_TRIP_S = 0.15
_LEAST_LEAK_A = 30.0
_DISSENT = 0.1


class Judgement(NamedTuple):
    verdict: Verdict
    notice: Notice | None = None


def undetermined(code: str, message: str) -> Judgement:
    return Judgement("undetermined", Notice(code, message))


def judge(readings: Sequence[Reading], timeline: Timeline) -> Judgement:
    """The likeliest reading's verdict, unless the others disagree on whether the fault is on the line."""
    judgements = [_judge(reading.explanation, timeline) for reading in readings]
    internal = judgements[0].verdict == "internal"
    dissent = sum(
        reading.probability
        for reading, other in zip(readings, judgements, strict=True)
        if (other.verdict == "internal") != internal
    )
    if dissent > _DISSENT and judgements[0].verdict != "undetermined":
        return undetermined(
            "ambiguous", "Whether the line is faulted depends on which instrument is miswired."
        )
    return judgements[0]


def _judge(explanation: Explanation, timeline: Timeline) -> Judgement:
    evidence = explanation.evidence
    if not explanation.is_fault:
        return _off_the_line(explanation, timeline)
    if explanation.strain > _WORST_STRAIN:
        return undetermined(
            "poor_fit",
            "No single fault on the line explains the records. Check the line's constants, the "
            "instruments' ratios and wiring, and that the records belong together.",
        )
    if evidence.missing:
        return _with_terminals_unheard(explanation, timeline)
    if explanation.sketch.spill < _CLEAR_SPILL or _behind_its_own_terminal(explanation):
        return undetermined(
            "ambiguous",
            "Most of the fault current flows through the line, yet some goes missing: either an outside "
            "fault with a saturated CT, or a fault on the line with outfeed.",
        )
    return Judgement("internal")


def _behind_its_own_terminal(explanation: Explanation) -> bool:
    """A CT that saturates in a through fault makes a false fault, placed at that very CT."""
    evidence = explanation.evidence
    return bool(
        np.any(looks_behind(evidence) & (evidence.saturated.any(axis=1) | (len(evidence.terminals) == 2)))
    )


def _off_the_line(explanation: Explanation, timeline: Timeline) -> Judgement:
    evidence = explanation.evidence
    closed_in = any(end.disturbance.energised and end.disturbance.energised.held for end in timeline.ends)
    if not looks_like_fault(evidence) or (closed_in and _ends_balanced(evidence)):
        if evidence.missing and _tripped_fast(timeline):
            return undetermined(
                "weak_signal", "The breaker opened, but the records at hand show no clear fault."
            )
        return Judgement("no_fault")
    if evidence.missing and _tripped_fast(timeline):
        return undetermined(
            "ambiguous",
            "The fault looks to be behind the terminal, yet its current was cut off at once: the fault may "
            "be on the bus, or the CTs may be reversed.",
        )
    spill = explanation.sketch.spill
    if not evidence.missing and spill > THROUGH_SPILL and not explanation.is_plausible:
        return undetermined("poor_fit", "The terminals' currents fit neither a sound line nor a fault on it.")
    return Judgement("external")


def _ends_balanced(evidence: Evidence) -> bool:
    """As after an open pole is closed again, which is an unbalanced change but no fault."""
    volts = np.abs(evidence.phasors[-1, :, :3]) / evidence.line.phase_voltage_v
    was_loaded = np.abs(evidence.phasors[0, :, 3:]).max() > 20
    return bool(was_loaded and volts.min() > 0.9 and np.ptp(volts, axis=1).max() < 0.03)


def _with_terminals_unheard(explanation: Explanation, timeline: Timeline) -> Judgement:
    """A fault just beyond a terminal with no record looks like one just before it; the breakers tell more."""
    line, best = explanation.evidence.line, explanation.faults[0]
    if not _has_nominal_voltage(explanation):
        return undetermined("ambiguous", "The voltage is far from nominal, and no other record can check it.")
    sigma_km, tripped = best.sigma_km * explanation.strain, _tripped_fast(timeline)
    margins = []
    for fit in explanation.faults:
        section = line.sections[fit.section]
        if fit.misfit_inside < best.misfit_inside + 6:
            for node, inside_km in (section.from_node, fit.km), (section.to_node, section.length_km - fit.km):
                if node in explanation.evidence.missing:
                    margins.append((inside_km / (fit.sigma_km * explanation.strain), node))
    margin, node = min(margins, default=(np.inf, ""))
    if abs(best.km - best.km_inside) > 3 * sigma_km and not tripped:
        return Judgement("external")
    if abs(best.km - best.km_inside) > 3 * sigma_km or (margin < 2.5 and not tripped):
        near = f" close to {node}, on either side of it" if node else " beyond the line's end"
        return undetermined(
            "near_boundary", f"The fault seems to be{near}. The missing record would settle it."
        )
    if not tripped and not explanation.evidence.has_prefault:
        return undetermined("ambiguous", "With no pre-fault state and no trip, the fault may lie anywhere.")
    if not tripped and any(end.disturbance.extinct_s is not None for end in timeline.ends) and margin < 5:
        return undetermined(
            "near_boundary", "The fault was cleared elsewhere, so it may lie beyond the line."
        )
    return Judgement("internal")


def _has_nominal_voltage(explanation: Explanation) -> bool:
    evidence = explanation.evidence
    level = np.abs(evidence.phasors[0, :, :3]).max() / evidence.line.phase_voltage_v
    return not evidence.has_prefault or bool(0.8 < level < 1.2)


def already_burning(evidence: Evidence, timeline: Timeline) -> Judgement | None:
    """A tree can draw current for seconds, so that the records start only when a breaker opens."""
    if evidence.missing or not evidence.has_prefault or not any(map(_opens, timeline.ends)):
        return None
    first = sketch(evidence)
    meeting = meet(evidence, first.phasors[0], first.point)
    voltage, leak = TO_PHASES @ meeting.voltage, TO_PHASES @ meeting.current
    *others, phase = np.argsort(np.abs(leak))
    alone = abs(leak[phase]) > _LEAST_LEAK_A + 6 * np.abs(leak[others]).max()
    if not alone or abs(np.angle(leak[phase] * voltage[phase].conjugate())) > np.radians(15):
        return None
    return undetermined(
        "fault_before_record",
        f"Phase {PHASES[phase]} was losing {abs(leak[phase]):.0f} A from the start of the records: probably "
        "a fault of high resistance on the line, which cannot be placed.",
    )


def _opens(end: End) -> bool:
    return end.disturbance.clearing_s is not None or end.disturbance.peak_a < 0.1 * end.disturbance.load_a


def _tripped_fast(timeline: Timeline) -> bool:
    """Some breaker cleared as quickly as protection does for a fault in its own zone."""
    openings_s = [end.since_onset(end.disturbance.opening_s) for end in timeline.ends]
    return any(after_s is not None and after_s < _FAST_TRIP_S for after_s in openings_s)
