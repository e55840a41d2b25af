"""The default method on one recording a terminal: align, measure, explain, judge, locate."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from faultloc.diagnosis import Reading, diagnose
from faultloc.disturbance import Disturbance, survey
from faultloc.explanation import Explanation
from faultloc.interval import anywhere, locate
from faultloc.judgement import Judgement, undetermined
from faultloc.line import Line
from faultloc.measuring import gather
from faultloc.oddities import already_burning, instrument_failure, open_phase, unbalanced_from_the_start
from faultloc.recording import Recording, Tolerances
from faultloc.result import Location
from faultloc.sequel import sequel
from faultloc.timeline import Timeline, align
from faultloc.verdict import judge

_LEAST_CYCLES = 1.2
_LEAST_CURRENT_A = 10.0
_MOST_SEQUELS = 3
_LACK_COST = 30.0
_VAGUE = 0.6  # an uncertainty above this share of the line tells a crew next to nothing


@dataclass(frozen=True, eq=False)
class Finding:
    timeline: Timeline
    judgement: Judgement
    readings: Sequence[Reading] = ()
    location: Location | None = None

    @property
    def explanation(self) -> Explanation | None:
        return self.readings[0].explanation if self.readings else None

    @property
    def is_untroubled(self) -> bool:
        """It needed no large errors, and no miswiring that a record which missed the fault would mimic."""
        if self.explanation is None:
            return bool(self.timeline.stages) or self.judgement.verdict != "undetermined"
        quiet = {end.terminal for end in self.timeline.ends if end.disturbance.onset_s is None}
        mimicked = any(
            remedy.code == "phase_order" or (remedy.is_miswiring and remedy.terminal in quiet)
            for remedy in self.readings[0].remedies
        )
        return self.judgement.verdict != "undetermined" and self.explanation.is_plausible and not mimicked

    @property
    def cost(self) -> float:
        """Lower for a finding that needs fewer and smaller errors to be true, and lacks less data."""
        if self.explanation is None:
            return float("inf")
        lacking = self.explanation.evidence.unknown.any() + (not self.explanation.evidence.has_prefault)
        return self.readings[0].cost(1.0) + _LACK_COST * float(lacking)


def find(line: Line, recordings: Sequence[Recording], tolerances: Tolerances) -> Finding:
    """The best that the recordings give, leaving out those that caught too little if they spoil the rest."""
    whole = _find_any(line, recordings, tolerances)
    if whole.is_untroubled:
        return whole
    surveys = [survey(recording, line) for recording in recordings]
    all_closing = all(found.energised for found in surveys)
    useful = [
        recording
        for recording, found in zip(recordings, surveys, strict=True)
        if _caught_it(found)
        and (all_closing or not found.energised or whole.judgement.verdict != "undetermined")
    ]
    if 0 < len(useful) < len(recordings):
        rest = _find_any(line, useful, tolerances)
        if rest.judgement.verdict != "no_fault" and rest.explanation and rest.explanation.is_plausible:
            return rest
    return whole


def _caught_it(found: Disturbance) -> bool:
    if found.onset_s is None or found.starts_in_fault or found.peak_a < _LEAST_CURRENT_A:
        return False
    return (found.end_s - found.onset_s) * found.frequency_hz > _LEAST_CYCLES


def _find_any(line: Line, recordings: Sequence[Recording], tolerances: Tolerances) -> Finding:
    """The records' first disturbance, unless only a later one in them is a fault on the line."""
    first = _find_first(line, recordings, tolerances)
    for _ in range(_MOST_SEQUELS if first.location is None else 0):
        sequels = [sequel(recording, line) for recording in recordings]
        if not any(sequels):
            break
        recordings = [rest or whole for rest, whole in zip(sequels, recordings, strict=True)]
        later = _find_first(line, recordings, tolerances)
        if _is_beyond_doubt(later) and (all(sequels) or len(recordings) == len(line.terminals)):
            return later
    return first


def _is_beyond_doubt(finding: Finding) -> bool:
    explanation = finding.explanation
    if finding.location is None or explanation is None:
        return False
    return explanation.is_plausible and explanation.evidence.has_prefault


def _find_first(line: Line, recordings: Sequence[Recording], tolerances: Tolerances) -> Finding:
    timeline = align(line, recordings)
    if not timeline.stages:
        return Finding(timeline, _without_a_window(timeline))
    evidence = gather(line, timeline, tolerances)
    if failure := instrument_failure(evidence):
        return Finding(timeline, failure)
    readings = diagnose(evidence)
    judgement = judge(readings, timeline)
    if judgement.verdict != "internal":
        oddity = already_burning(evidence, timeline) or open_phase(evidence)
        if judgement.verdict == "no_fault":
            oddity = oddity or unbalanced_from_the_start(readings[0].explanation.evidence)
        return Finding(timeline, oddity) if oddity else Finding(timeline, judgement, readings)
    located = [
        (reading.explanation, reading.probability) for reading in readings if reading.explanation.is_fault
    ]
    location = locate(line, located, tolerances)
    if not judgement.is_placed:
        return Finding(timeline, judgement, readings, anywhere(line, location.point))
    found = Finding(timeline, judgement, readings, location)
    if location.uncertainty_km < _VAGUE * line.length_km or location.alternatives:
        return found
    vague = undetermined("weak_signal", "The records say little about where on the line the fault is.")
    if _is_beyond_doubt(found):
        return replace(found, judgement=Judgement("internal", vague.notice))
    burning = already_burning(evidence, timeline)
    return Finding(timeline, burning) if burning else Finding(timeline, vague, readings)


def _without_a_window(timeline: Timeline) -> Judgement:
    if any(end.disturbance.onset_s is not None for end in timeline.ends):
        return undetermined("too_short", "The records share less than a cycle of the disturbance.")
    if any((end.covers[1] - end.covers[0]) * timeline.frequency_hz < 2 for end in timeline.ends):
        return undetermined("too_short", "A record is too short to show a disturbance.")
    return Judgement("no_fault")
