"""Chooses the one recording for each terminal that the paper assumes, and finds the fault's start in it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from faultloc.disturbance import Disturbance, survey
from faultloc.line import Line
from faultloc.recording import Recording


@dataclass(frozen=True, eq=False)
class Witness:
    """The recording that speaks for a terminal."""

    recording: Recording
    disturbance: Disturbance
    onset_s: float

    @property
    def terminal(self) -> str:
        return self.recording.terminal

    @property
    def clock_s(self) -> float:
        """The fault's start as a POSIX time, by this recorder's clock."""
        return self.recording.start_s + self.onset_s


def choose(line: Line, recordings: Iterable[Recording]) -> list[Witness]:
    """One for each recorded terminal, in the line's order."""
    seen = [_witness(recording, line) for recording in recordings]
    chosen = [
        _best(own) for end in line.terminals if (own := [each for each in seen if each.terminal == end])
    ]
    if not chosen:
        raise ValueError("no recording belongs to a terminal of this line")
    noticed = [each for each in chosen if each.disturbance.onset_s is not None]
    return [
        each if each in noticed or not noticed else _by_clock(each, noticed[0].clock_s) for each in chosen
    ]


def _witness(recording: Recording, line: Line) -> Witness:
    disturbance = survey(recording, line)
    onset_s = (recording.trigger_s or 0.0) if disturbance.onset_s is None else disturbance.onset_s
    return Witness(recording, disturbance, onset_s)


def _best(candidates: Sequence[Witness]) -> Witness:
    """Of each recorder's first sight of the fault, the one with a pre-fault and the most of the fault."""
    noticed = [each for each in candidates if each.disturbance.onset_s is not None] or candidates
    latest_first = sorted(noticed, key=lambda each: each.recording.start_s, reverse=True)
    firsts = {each.recording.recorder: each for each in latest_first}
    return max(firsts.values(), key=_merit)


def _merit(witness: Witness) -> tuple[bool, bool, float]:
    seen = witness.disturbance
    return seen.energised is None, seen.has_prefault, seen.end_s - witness.onset_s


def _by_clock(witness: Witness, start_s: float) -> Witness:
    """A terminal that barely felt the fault is timed by its clock, if that lands inside its record."""
    onset_s = start_s - witness.recording.start_s
    inside = 0 < onset_s < witness.disturbance.end_s
    return Witness(witness.recording, witness.disturbance, onset_s) if inside else witness
