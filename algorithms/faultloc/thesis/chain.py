"""The chain from recordings to an analysis."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from faultloc import classic, clocks
from faultloc.arrays import Complexes
from faultloc.line import Line
from faultloc.propagation import Flow, constants
from faultloc.recording import Recording, Tolerances
from faultloc.result import Analysis, FaultType, Notice, TerminalView
from faultloc.thesis import clock, modes, uncertainty, window
from faultloc.thesis.declined import Declined
from faultloc.thesis.estimate import Evidence, estimate
from faultloc.thesis.index import Tree
from faultloc.thesis.measure import Measured, measure
from faultloc.thesis.verdict import judge
from faultloc.thesis.witness import witnesses_of
from faultloc.timeline import End

_SWAP_B_AND_C = [0, 2, 1, 3, 5, 4]
_USUAL = Tolerances()


def analyse(line: Line, recordings: Iterable[Recording], tolerances: Tolerances = _USUAL) -> Analysis:
    """Locates a fault from one record of every terminal. Anything less is `undetermined`, with the reason.

    `tolerances` set the uncertainty alone: they do not move the location.
    """
    witnesses = witnesses_of(line, recordings)
    analysis = _outline(line, witnesses)
    if all(each.disturbance.onset_s is None for each in witnesses):
        return replace(analysis, verdict="no_fault")
    if len(witnesses) < len(line.terminals):
        return analysis
    try:
        return _conclude(line, analysis, measure(witnesses), tolerances)
    except Declined as declined:
        return replace(analysis, notices=(*analysis.notices, declined.notice))


def _outline(line: Line, witnesses: Sequence[End]) -> Analysis:
    """What is known before any phasor: the times, and which terminals are missing."""
    clocks_s = {each.terminal: each.clock_s for each in witnesses}
    start_s = clocks_s[clocks.reference(clocks_s)]
    views = tuple(_view(each, start_s) for each in witnesses)
    missing = [
        Notice("terminal_missing", f"There is no record from {end}, which the thesis method needs.", end)
        for end in line.terminals
        if end not in clocks_s
    ]
    cleared_s = [view.clearing_s for view in views if view.clearing_s is not None]
    return Analysis(
        verdict="undetermined",
        method="thesis",
        start_s=start_s,
        frequency_hz=witnesses[0].disturbance.frequency_hz,
        terminals=views,
        duration_s=max(cleared_s, default=None),
        notices=(*clocks.clock_notices(clocks_s), *missing),
    )


def _view(witness: End, start_s: float) -> TerminalView:
    a, b, c = (witness.since_onset(at) for at in witness.disturbance.interrupted_s)
    clearing_s = max((at for at in (a, b, c) if at is not None), default=None)
    return TerminalView(
        witness.recording, witness.onset_s, witness.clock_s - start_s, None, None, (a, b, c), clearing_s
    )


def _conclude(line: Line, outline: Analysis, measured: Measured, tolerances: Tolerances) -> Analysis:
    evidence = _evidence(line, measured)
    verdict = judge(evidence)
    analysis = replace(
        outline,
        verdict=verdict,
        frequency_hz=measured.frequency_hz,
        reversed_rotation=measured.reversed_rotation,
        window_s=measured.window_s,
    )
    if verdict != "internal":
        angles = clock.by_voltage(evidence.tree, evidence.prefault or evidence.steady)
        return replace(analysis, terminals=_with_phasors(outline.terminals, measured, angles))
    found = estimate(evidence)
    index = evidence.tree.detection_index(clock.turned(evidence.steady, found.angles))
    fault_type = _fault_type(index, measured.reversed_rotation)
    views = _with_phasors(outline.terminals, measured, found.angles)
    return replace(
        analysis,
        terminals=views,
        fault_type=fault_type,
        opinions=classic.opinions(line, views, fault_type),
        location=uncertainty.location(evidence, found, tolerances),
        notices=(*outline.notices, *_cautions(measured)),
    )


def _evidence(line: Line, measured: Measured) -> Evidence:
    order = _SWAP_B_AND_C if measured.reversed_rotation else list(range(6))
    prefault = {end: Flow.from_phases(phasors[order]) for end, phasors in measured.prefault.items()}
    fault = {end: Flow.from_phases(window.windows(steps[:, order])) for end, steps in measured.fault.items()}
    tree = Tree(line, *constants(line, measured.frequency_hz))
    return Evidence(tree, prefault if len(prefault) == len(fault) else None, fault)


def _fault_type(index: Complexes, reversed_rotation: bool) -> FaultType:
    # Swapping two phases back swaps the positive and negative sequences.
    return modes.fault_type(modes.nine_indices(index[[0, 2, 1]] if reversed_rotation else index))


def _with_phasors(
    views: Sequence[TerminalView], measured: Measured, angles: clock.Angles
) -> tuple[TerminalView, ...]:
    filled = []
    for view in views:
        turn, prefault = np.exp(1j * angles[view.terminal]), measured.prefault.get(view.terminal)
        fault = turn * measured.fault[view.terminal].mean(axis=0)
        filled.append(replace(view, prefault=None if prefault is None else turn * prefault, fault=fault))
    return tuple(filled)


def _cautions(measured: Measured) -> Iterator[Notice]:
    if len(measured.prefault) < len(measured.fault):
        yield Notice("no_prefault", "With no pre-fault, the wiring and ratios could not be checked.")
    if not measured.design.harmonic_notches:
        cycles = measured.design.cycles
        yield Notice(
            "short_window", f"The fault was short, so the SDFT filter was cut to {cycles} of 3 cycles."
        )
