"""Internal, external, no fault, or not to be told: the judgement, made cautiously."""

from collections.abc import Sequence

import numpy as np

from faultloc.diagnosis import Reading
from faultloc.direction import looks_behind, looks_like_fault
from faultloc.evidence import Evidence
from faultloc.explanation import THROUGH_SPILL, Explanation
from faultloc.judgement import Judgement, cleared_elsewhere, cut_off, tripped_fast, undetermined
from faultloc.line import Point
from faultloc.result import Notice
from faultloc.sketch import meet
from faultloc.timeline import Timeline
from faultloc.unheard import judge_with_terminals_unheard

_WORST_STRAIN = 4.0
_CLEAR_SPILL = 0.4
_TOTAL_SPILL = 0.7
_DISSENT = 0.1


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
    placed = all(other.is_placed for other in judgements)
    return (
        judgements[0]
        if placed or not internal
        else next(other for other in judgements if not other.is_placed)
    )


def _judge(explanation: Explanation, timeline: Timeline) -> Judgement:
    evidence = explanation.evidence
    if not explanation.is_fault:
        return _off_the_line(explanation, timeline)
    if explanation.strain > _WORST_STRAIN:
        if _is_surely_on_the_line(explanation, timeline):
            message = "No single place fits: the line may have two faults, or a fallen conductor."
            return Judgement("internal", Notice("poor_fit", message), is_placed=False)
        return undetermined(
            "poor_fit",
            "No single fault on the line explains the records. Check the line's constants, the "
            "instruments' ratios and wiring, and that the records belong together.",
        )
    if evidence.missing:
        return judge_with_terminals_unheard(explanation, timeline)
    if cleared_elsewhere(timeline) and (not explanation.is_plausible or _is_at_a_terminal(explanation)):
        return undetermined("ambiguous", "The fault seems on the line, yet ended with its breakers closed.")
    if (explanation.sketch.spill < _CLEAR_SPILL and evidence.has_every_current) or _behind_its_own_terminal(
        explanation
    ):
        return undetermined(
            "ambiguous",
            "Most of the fault current flows through the line, yet some goes missing: either an outside "
            "fault with a saturated CT, or a fault on the line with outfeed.",
        )
    return Judgement("internal")


def _is_at_a_terminal(explanation: Explanation) -> bool:
    """Where any error in one terminal's current would put a false fault."""
    line, best = explanation.evidence.line, explanation.faults[0]
    point = Point(best.section, best.km_inside)
    return min(line.km_from(terminal, point) for terminal in line.terminals) < 3 * best.sigma_km


def _is_surely_on_the_line(explanation: Explanation, timeline: Timeline) -> bool:
    """The load proves the wiring, every terminal feeds the fault, and a breaker ended it."""
    evidence = explanation.evidence
    if not evidence.has_every_current or not evidence.has_prefault or not cut_off(timeline):
        return False
    load_a = np.abs(evidence.phasors[0, :, 3:]).max()
    lost_a = np.abs(meet(evidence, explanation.sketch.phasors[0], explanation.sketch.point).current).max()
    feeds = explanation.sketch.spill > _TOTAL_SPILL and not looks_behind(evidence).any()
    return bool(feeds and lost_a < 0.1 * load_a)


def _behind_its_own_terminal(explanation: Explanation) -> bool:
    """A CT that saturates in a through fault makes a false fault, placed at that very CT."""
    evidence = explanation.evidence
    return bool(
        np.any(looks_behind(evidence) & (evidence.saturated.any(axis=1) | (len(evidence.terminals) == 2)))
    )


def _off_the_line(explanation: Explanation, timeline: Timeline) -> Judgement:
    evidence = explanation.evidence
    if evidence.unknown.all(axis=2).any():
        return undetermined("too_short", "A record holds no usable samples of the disturbance.")
    closed_in = any(end.disturbance.energised and end.disturbance.energised.held for end in timeline.ends)
    if not looks_like_fault(evidence) or (closed_in and _ends_balanced(evidence)):
        if evidence.missing and tripped_fast(timeline):
            return undetermined(
                "weak_signal", "The breaker opened, but the records at hand show no clear fault."
            )
        return Judgement("no_fault")
    if evidence.missing and cut_off(timeline):
        return undetermined(
            "ambiguous",
            "The fault looks to be behind the terminal, yet this line's breaker ended it: the fault may "
            "be on the bus, or the CTs may be reversed.",
        )
    spill = explanation.sketch.spill
    if (
        not evidence.missing
        and (spill > THROUGH_SPILL or not evidence.has_every_current)
        and not explanation.is_plausible
    ):
        return undetermined("poor_fit", "The terminals' currents fit neither a sound line nor a fault on it.")
    return Judgement("external")


def _ends_balanced(evidence: Evidence) -> bool:
    """As after an open pole is closed again, which is an unbalanced change but no fault."""
    volts = np.abs(evidence.phasors[-1, :, :3]) / evidence.line.phase_voltage_v
    was_loaded = np.abs(evidence.phasors[0, :, 3:]).max() > 20
    return bool(was_loaded and volts.min() > 0.9 and np.ptp(volts, axis=1).max() < 0.03)
