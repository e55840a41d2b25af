"""An event reduced to phasors: what the estimator has to explain."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from faultloc.arrays import TO_SEQUENCES, Complexes, Flags, Floats
from faultloc.line import Line
from faultloc.recording import Tolerances
from faultloc.saturation import unsaturated
from faultloc.timeline import End, Span, Timeline
from faultloc.transients import Measured, steady, through_transients

_MOST_STAGES = 2
_NO_CURRENT_A = 3.0


@dataclass(frozen=True, eq=False)
class Layout:
    """A line, and the terminals that were recorded."""

    line: Line
    frequency_hz: float
    terminals: tuple[str, ...]

    @property
    def missing(self) -> tuple[str, ...]:
        return tuple(terminal for terminal in self.line.terminals if terminal not in self.terminals)


@dataclass(frozen=True, eq=False)
class Evidence(Layout):
    """Arrays run over (states, recorded terminals, channels). The pre-fault state, if any, comes first."""

    tolerances: Tolerances
    has_prefault: bool
    spans: tuple[Span, ...]
    """The stretch behind each state after the pre-fault one."""
    phasors: Complexes
    """Each terminal's angles count from its own onset."""
    covariance: Floats
    unknown: Flags
    """Phasors that say nothing of the line, and are solved for instead."""
    saturated: Flags
    """(terminals, 3)"""
    loose_ratio: Flags
    """(terminals, 6) channels that share one ratio error of any size."""

    @property
    def stages(self) -> range:
        """The states after the onset."""
        return range(self.has_prefault, len(self.phasors))

    @property
    def changes(self) -> Complexes:
        """The phasors less their pre-fault values."""
        return self.phasors - self.phasors[0] * self.has_prefault

    @cached_property
    def main(self) -> int:
        """The state that says most about the fault: the longest, weighted by its current."""
        sizes = np.abs(self.changes[self.stages, :, 3:]).sum(axis=(1, 2))
        return self.stages[int(np.argmax(np.sqrt(sizes) * np.diff(self.spans)[:, 0]))]

    @property
    def main_span(self) -> Span:
        return self.spans[self.stages.index(self.main)]

    @cached_property
    def reversed_rotation(self) -> bool:
        """Most terminals' voltages rotate A-C-B."""
        _, forward, backward = np.abs(TO_SEQUENCES @ self.phasors[0, :, :3].T)
        live = np.maximum(forward, backward) > 0.1 * self.line.phase_voltage_v
        return bool(np.sum(np.sign(backward - forward)[live]) > 0)

    @cached_property
    def open_ends(self) -> Flags:
        """(terminals,) those through which no current ever flows."""
        noise = np.sqrt(np.trace(self.covariance[:, :, 3:], axis1=-2, axis2=-1))
        return np.all(np.abs(self.phasors[:, :, 3:]) < _NO_CURRENT_A + 4 * noise, axis=(0, 2))

    def only(self, states: list[int]) -> Self:
        """The same evidence with some of its states."""
        return replace(
            self,
            has_prefault=self.has_prefault and 0 in states,
            spans=tuple(self.spans[self.stages.index(state)] for state in states if state in self.stages),
            phasors=self.phasors[states],
            covariance=self.covariance[states],
            unknown=self.unknown[states],
        )


def gather(line: Line, timeline: Timeline, tolerances: Tolerances) -> Evidence:
    """Measures every terminal's phasors over the pre-fault stretch and the fault's weightiest stages."""
    spans = _weightiest(timeline)
    ends = [_measure(end, timeline.prefault, spans) for end in timeline.ends]
    phasors = np.stack([[state.phasors for state in states] for states, _ in ends], axis=1)
    covariance = np.stack([[state.covariance for state in states] for states, _ in ends], axis=1)
    evidence = Evidence(
        line=line,
        tolerances=tolerances,
        frequency_hz=timeline.frequency_hz,
        terminals=tuple(end.terminal for end in timeline.ends),
        has_prefault=timeline.prefault is not None,
        spans=spans,
        phasors=np.nan_to_num(phasors),
        covariance=np.nan_to_num(covariance),
        unknown=np.isnan(phasors),
        saturated=np.array([saturated for _, saturated in ends]),
        loose_ratio=np.zeros((len(ends), 6), bool),
    )
    return evidence.only(list(evidence.stages)) if _was_dead(evidence) else evidence


def _weightiest(timeline: Timeline) -> tuple[Span, ...]:
    def weight(span: Span) -> float:
        peaks = []
        for end in timeline.ends:
            first, last = np.searchsorted(end.recording.time_s, np.add(span, end.onset_s))
            peaks.append(np.nan_to_num(end.recording.samples[3:, first:last]).std(axis=1).max())
        return float(np.sqrt(sum(peaks)) * (span[1] - span[0]))

    return tuple(sorted(sorted(timeline.stages, key=weight)[-_MOST_STAGES:]))


def _measure(end: End, prefault: Span | None, spans: tuple[Span, ...]) -> tuple[list[Measured], Flags]:
    recording, origin_s = end.recording, end.onset_s
    states, noise, saturated = list[Measured](), np.zeros(6), np.zeros(3, bool)
    if prefault is not None:
        before, noise = steady(
            recording, origin_s + prefault[0], origin_s + prefault[1], end.frequency_hz, origin_s
        )
        states.append(before)
    for start_s, end_s in spans:
        previous = states[-1].phasors if states else np.zeros(6, complex)
        stretch = origin_s + start_s, origin_s + end_s, end.frequency_hz, origin_s
        measured = through_transients(recording, *stretch, noise, previous)
        measured, found = unsaturated(recording, *stretch, measured)
        states.append(measured)
        saturated |= found
    return states, saturated


def _was_dead(evidence: Evidence) -> bool:
    """Whether the line was closed on to: then the voltages before that are the buses', or nothing."""
    if not evidence.has_prefault:
        return False
    live = np.abs(evidence.phasors[0, :, :3]).max(axis=1) > 0.3 * evidence.line.phase_voltage_v
    idle = bool(np.abs(evidence.phasors[0, :, 3:]).max() < _NO_CURRENT_A)
    charging_a = (
        1e-6 * sum(section.b1_us for section in evidence.line.sections) * evidence.line.phase_voltage_v
    )
    return idle and (not live.all() or charging_a > 3 * _NO_CURRENT_A)
