"""Each terminal's recording, with the fault's start in it."""

from collections.abc import Iterable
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


def witnesses_of(line: Line, recordings: Iterable[Recording]) -> list[Witness]:
    found = []
    for recording in recordings:
        seen = survey(recording, line)
        found.append(
            Witness(recording, seen, (recording.trigger_s or 0.0) if seen.onset_s is None else seen.onset_s)
        )
    noticed = [each for each in found if each.disturbance.onset_s is not None]
    return [each if each in noticed or not noticed else _by_clock(each, noticed[0].clock_s) for each in found]


def _by_clock(witness: Witness, start_s: float) -> Witness:
    """A terminal that barely felt the fault is timed by its clock, if that lands inside its record."""
    onset_s = start_s - witness.recording.start_s
    inside = 0 < onset_s < witness.disturbance.end_s
    return Witness(witness.recording, witness.disturbance, onset_s) if inside else witness
