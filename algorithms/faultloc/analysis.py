"""The entry point: an event's recordings in, an `Analysis` out."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from faultloc import aftermath, classic, clocks, thesis
from faultloc.arrays import CHANNELS, PHASES
from faultloc.backups import cross_check
from faultloc.diagnosis import wiring_notices
from faultloc.fault_type import resistance_ohm
from faultloc.finding import Finding
from faultloc.line import Line
from faultloc.recorders import sort_recordings
from faultloc.recording import Recording, Tolerances
from faultloc.result import Analysis, Notice
from faultloc.shunts import is_reactor
from faultloc.views import terminal_views

METHODS = ("default", "thesis")
_STATED = Tolerances()


def analyse(
    line: Line, recordings: Sequence[Recording], *, tolerances: Tolerances = _STATED, method: str = "default"
) -> Analysis:
    """Judges and locates one event.

    Any terminals may be missing, and a terminal may have several recordings: of main and backup recorders,
    or of a later reclose. The clocks need not agree. Raises ValueError for an unknown method or terminal.
    """
    if method not in METHODS:
        raise ValueError(f"the method must be one of {', '.join(METHODS)}, not {method!r}")
    recorded = sort_recordings(line, recordings)
    if method == "thesis":
        return thesis.analyse(line, recorded.leading, tolerances=tolerances)
    finding, second_opinions, disagreements = cross_check(line, recorded, tolerances)
    ends, views = finding.timeline.ends, terminal_views(finding)
    dated = min(views, key=lambda view: abs(view.clock_offset_s))
    attempts = aftermath.recloses(line, ends, recorded.later)
    explanation = finding.explanation
    analysis = Analysis(
        verdict=finding.judgement.verdict,
        method={1: "one-ended", 2: "two-ended"}.get(len(ends), "multi-ended"),
        start_s=dated.recording.start_s + dated.onset_s,
        frequency_hz=finding.timeline.frequency_hz,
        terminals=views,
        reversed_rotation=explanation is not None and explanation.evidence.reversed_rotation,
        window_s=explanation.evidence.main_span if explanation else None,
        duration_s=None if finding.judgement.verdict == "no_fault" else aftermath.duration_s(ends),
        recloses=attempts,
        stayed_in=aftermath.stayed_in(ends, attempts),
        notices=(
            *filter(None, [finding.judgement.notice]),
            *_input_notices(line, finding),
            *disagreements,
            *clocks.clock_notices({view.terminal: view.clock_offset_s for view in views}),
        ),
    )
    if finding.location is None or explanation is None:
        return analysis
    fit, main = explanation.faults[0], explanation.evidence.main
    types = [fault_type for fault_type in fit.equations.fault_types if fault_type is not None]
    main_type = types[explanation.evidence.stages.index(main)]
    return replace(
        analysis,
        location=finding.location,
        fault_type=types[0],
        evolved_to=types[-1] if types[-1] != types[0] else None,
        resistance_ohm=resistance_ohm(main_type, fit.voltage[main], fit.current[main]),
        current_a=float(np.abs(fit.current[explanation.evidence.stages]).max()),
        opinions=(*classic.opinions(line, views, main_type), *second_opinions),
    )


def _input_notices(line: Line, finding: Finding) -> Iterator[Notice]:
    heard = {end.terminal for end in finding.timeline.ends}
    for terminal in line.terminals:
        if terminal not in heard:
            yield Notice("terminal_missing", f"There is no record of the fault from {terminal}.", terminal)
    explanation = finding.explanation
    if explanation is None:
        return
    yield from wiring_notices(finding.readings)
    evidence = explanation.evidence
    for at, phase in np.argwhere(evidence.saturated):
        message = f"Phase {PHASES[phase]}'s CT saturated; its distorted stretches were left out."
        yield Notice("ct_saturation", message, evidence.terminals[at], CHANNELS[3 + phase])
    if evidence.shunt_s and explanation.is_plausible and not is_reactor(evidence, evidence.shunt_s):
        lost_a = abs(evidence.shunt_s) * line.phase_voltage_v
        yield Notice(
            "unlisted_load", f"{lost_a:.0f} A goes missing: a tap is not configured, or a CT ratio is wrong."
        )
    if finding.location is None:
        return
    if not evidence.has_prefault:
        message = "No steady state before the fault could be used, so the instruments are not calibrated."
        yield Notice("no_prefault", message)
    if not explanation.is_plausible and finding.judgement.is_placed:
        yield Notice(
            "poor_fit",
            f"The records need errors {explanation.strain:.1f} times the stated tolerances, and the "
            "interval is widened to match. Check the line's constants.",
        )
