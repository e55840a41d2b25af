"""Whether recordings show the same disturbance, judged by their waveforms alone."""

from collections.abc import Sequence
from statistics import fmean

from faultloc.likeness import circuit
from faultloc.likeness.features import resemblance
from faultloc.likeness.reclosing import resumes, runs_on
from faultloc.likeness.signatures import Signature, signature
from faultloc.likeness.weights import Evidence
from faultloc.line import Line

__all__ = [
    "BEST_CONSISTENCY",
    "Evidence",
    "Signature",
    "consistency",
    "resemblance",
    "resumes",
    "runs_on",
    "signature",
]

BEST_CONSISTENCY = Evidence(circumstances=1.2, disturbance=4.1)
"""`consistency` never gives more."""


def consistency(first: Sequence[Signature], second: Sequence[Signature], line: Line) -> Evidence:
    """What the circuit says of two sets of recordings being one disturbance.

    It can speak when they share a terminal, or cover the line between them. Otherwise the current of a
    missing terminal could explain nearly anything.
    """
    shared = [circuit.same_terminal(a, b, line) for a in first for b in second if a.terminal == b.terminal]
    if shared:
        return Evidence(disturbance=fmean(each.disturbance for each in shared))
    by_quality = sorted((*first, *second), key=lambda each: (each.fault is not None, -each.distortion))
    best = {each.terminal: each for each in by_quality}
    if len(best) < len(line.terminals):
        return Evidence()
    return circuit.all_terminals([best[terminal] for terminal in line.terminals], line)
