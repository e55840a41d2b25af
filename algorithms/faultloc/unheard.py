"""The verdict on a fault in front of every recorded terminal, when some terminal sent no record."""

import numpy as np

from faultloc.explanation import Explanation
from faultloc.judgement import Judgement, tripped_fast, undetermined
from faultloc.timeline import Timeline


def judge_with_terminals_unheard(explanation: Explanation, timeline: Timeline) -> Judgement:
    """A fault just beyond a terminal with no record looks like one just before it; the breakers tell more."""
    line, best = explanation.evidence.line, explanation.faults[0]
    if not _has_nominal_voltage(explanation):
        return undetermined("ambiguous", "The voltage is far from nominal, and no other record can check it.")
    sigma_km, tripped = best.sigma_km * explanation.strain, tripped_fast(timeline)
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
