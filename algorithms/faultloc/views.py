"""Each terminal's part in a finding, with wiring and clock corrected."""

import numpy as np

from faultloc import clocks
from faultloc.arrays import Complexes, Floats
from faultloc.explanation import Explanation
from faultloc.finding import Finding
from faultloc.result import TerminalView
from faultloc.timeline import End


def terminal_views(finding: Finding) -> tuple[TerminalView, ...]:
    ends, explanation = finding.timeline.ends, finding.explanation
    angles = np.zeros(len(ends)) if explanation is None else _angles(explanation)
    # Turning a terminal's phasors on to the common clock is the same as moving its onset.
    onsets_s = [
        end.onset_s + angle / (2 * np.pi * end.frequency_hz) for end, angle in zip(ends, angles, strict=True)
    ]
    clocks_s = {
        end.terminal: end.recording.start_s + onset_s for end, onset_s in zip(ends, onsets_s, strict=True)
    }
    trusted_s = clocks_s[clocks.reference(clocks_s)]
    return tuple(
        _view(finding, at, float(onsets_s[at]), float(clocks_s[end.terminal] - trusted_s), angles[at])
        for at, end in enumerate(ends)
    )


def _angles(explanation: Explanation) -> Floats:
    best = explanation.best
    return explanation.sketch.angles if best is None else best.angles


def _view(finding: Finding, at: int, onset_s: float, clock_offset_s: float, angle: float) -> TerminalView:
    end: End = finding.timeline.ends[at]
    recording, poles = (
        end.recording,
        [None if at_s is None else at_s - onset_s for at_s in end.disturbance.interrupted_s],
    )
    prefault: Complexes | None = None
    fault: Complexes | None = None
    saturated = [False] * 3
    if finding.explanation is not None:
        evidence, order = finding.explanation.evidence, [0, 1, 2]
        for remedy in finding.readings[0].remedies:
            recording = remedy.correct(recording)
            if remedy.terminal == end.terminal:
                order = [order[channel - 3] for channel in remedy.order[3:]]
        phasors = _phasors(finding.explanation, at, angle)
        prefault, fault = phasors[0] if evidence.has_prefault else None, phasors[evidence.main]
        poles, saturated = (
            [poles[phase] for phase in order],
            [bool(evidence.saturated[at, phase]) for phase in order],
        )
    return TerminalView(
        recording=recording,
        onset_s=onset_s,
        clock_offset_s=clock_offset_s,
        prefault=prefault,
        fault=fault,
        interrupted_s=(poles[0], poles[1], poles[2]),
        clearing_s=max((at_s for at_s in poles if at_s is not None), default=None),
        saturated=(saturated[0], saturated[1], saturated[2]),
    )


def _phasors(explanation: Explanation, at: int, angle: float) -> Complexes:
    """(states, 6) as measured, but for a wrong ratio and for channels that only the fit could supply."""
    evidence, best = explanation.evidence, explanation.best
    measured = evidence.phasors[:, at] * np.exp(1j * angle)
    if best is None or len(best.phasors) != len(measured):
        return measured
    measured *= np.where(evidence.loose_ratio[at], best.ratio, 1)
    return np.where(evidence.unknown[:, at], best.phasors[:, at], measured)
