"""Judges the trip and the breaker: what was observed, against what the settings lead one to expect."""

import math
from collections.abc import Iterator

from faultloc.protection import cvt
from faultloc.protection.evidence import Evidence
from faultloc.protection.findings import Finding, ms
from faultloc.protection.reach import beyond_zone_1
from faultloc.protection.track import Timing

_TIMER_ERROR = 0.075
_FILTER_CYCLES = 1.5
"""A close fault enters a zone before a filter has filled, but a relay may wait until it has."""
_RELAY_CYCLES = 1.5
"""Allowed to a relay beyond that: its counters and its output contact."""
_CHANNEL_CYCLES = 2.0
"""Allowed to a pilot scheme for the other ends and the channel."""
_BREAKER_CYCLES = 1.0
"""Allowed beyond the rating: an interposing relay, and the wait for a current zero."""
_POLE_SPREAD_CYCLES = 2.5
_INSTANT_CYCLES = 3.0
_BACKUP_S = 0.2
"""No time-graded backup is faster."""


def judge(evidence: Evidence) -> Iterator[Finding]:
    verdict = evidence.analysis.verdict
    if verdict == "no_fault":
        return
    if evidence.settings.trip_channels and not evidence.observed.has_trip_channels:
        yield Finding("cannot_tell", "No status channel of the record matches trip_channels.")
    if verdict == "undetermined":
        yield Finding("cannot_tell", "It is not known whether the fault lay on the line.")
    elif verdict == "external":
        yield _external(evidence)
    else:
        breaker = _slow_breaker(evidence)
        finding = _internal(evidence)
        # Without a trip channel, the slow breaker already explains whatever else looks late or unclear.
        if (
            not breaker
            or finding.code == "as_set"
            or (evidence.observed.trip_s and finding.level == "attention")
        ):
            yield finding
        if breaker:
            yield breaker


def _breaker_limit_s(evidence: Evidence) -> float:
    return evidence.observed.breaker_s + _BREAKER_CYCLES * evidence.cycle_s


def _slow_breaker(evidence: Evidence) -> Finding | None:
    seen = evidence.observed
    if not seen.fed:
        return None
    if seen.trip_s is not None:
        took_s = seen.fed_until_s - seen.trip_s
        if took_s <= _breaker_limit_s(evidence):
            return None
        rating = "its rating is" if evidence.settings.breaker_s else "the usual rating is at most"
        late = f"{ms(took_s)} after {seen.trip_channel} rose; {rating} {ms(seen.breaker_s)}."
        if seen.opened_s is None:
            return Finding("slow_breaker", f"Fault current still flowed through the breaker {late}")
        return Finding("slow_breaker", f"The breaker interrupted {late}")
    if seen.interruptions_s and evidence.analysis.evolved_to is None:
        spread_s = seen.fed_until_s - seen.interruptions_s[0]
        if spread_s > _POLE_SPREAD_CYCLES * evidence.cycle_s:
            return Finding(
                "slow_breaker", f"One pole still carried fault current {ms(spread_s)} after the first opened."
            )
    return None


def _trip_span_s(evidence: Evidence) -> tuple[float, float] | None:
    """The times between which the relay tripped, if it is known to have."""
    seen = evidence.observed
    if seen.trip_s is not None:
        return seen.trip_s, seen.trip_s
    if seen.fed and seen.interruptions_s:
        return seen.interruptions_s[0] - _breaker_limit_s(evidence), seen.interruptions_s[
            0
        ] - evidence.cycle_s
    return None


def _did(evidence: Evidence) -> str:
    seen = evidence.observed
    if seen.trip_s is None:
        return f"The breaker stopped the fault current after {ms(seen.opened_s or seen.interruptions_s[0])}"
    cleared = (
        f" and the fault current stopped after {ms(seen.opened_s)}" if seen.fed and seen.opened_s else ""
    )
    return f"The relay tripped after {ms(seen.trip_s)}{cleared}"


def _due(evidence: Evidence) -> tuple[Timing, float] | None:
    """The element that was surely due to trip first, and the time by which it must have."""
    timings = evidence.timings
    if evidence.settings.pilot and evidence.analysis.verdict == "internal" and timings:
        keyed_s = min(timing.pickup_s for timing in timings) + _CHANNEL_CYCLES * evidence.cycle_s
        timings.append(Timing("the pilot scheme", keyed_s, 0.0, keyed_s))
    first = min(timings, key=lambda timing: timing.latest_s, default=None)
    if first is None or math.isinf(first.latest_s):
        return None
    cycles = _RELAY_CYCLES + cvt.SETTLING_CYCLES * evidence.cvt_disturbs
    latest_s = max(first.latest_s * (1 + _TIMER_ERROR), _FILTER_CYCLES * evidence.cycle_s)
    return first, latest_s + cycles * evidence.cycle_s


def _able(evidence: Evidence, span_s: tuple[float, float]) -> Timing | None:
    """The element that best explains a trip between two times, of those that could have tripped by then."""
    by_s = (span_s[1] + evidence.cycle_s) / (1 - _TIMER_ERROR)
    able = [timing for timing in evidence.timings if timing.earliest_s <= by_s]
    return min(able, key=lambda timing: (timing.expected_s, timing.earliest_s), default=None)


def _expectation(timing: Timing) -> str:
    time_s = min(timing.expected_s, timing.latest_s)
    if math.isinf(time_s):
        return f"the fault lay at the edge of {timing.name}"
    return f"{timing.name} was due to trip after {ms(time_s)}"


def _internal(evidence: Evidence) -> Finding:
    span_s = _trip_span_s(evidence)
    if span_s is None:
        return _internal_without_trip(evidence)
    did, seen = _did(evidence), evidence.observed
    prompt = span_s[0] <= (_INSTANT_CYCLES + _CHANNEL_CYCLES * (seen.trip_s is not None)) * evidence.cycle_s
    if not evidence.settings.has_elements:
        if prompt:
            return Finding("as_set" if evidence.settings.pilot else "cleared", f"{did}.")
        cause = "a delay was meant" if seen.trip_s else "a time delay or a slow breaker was the cause"
        return Finding("cannot_tell", f"{did}. Without relay settings it is not known whether {cause}.")
    if evidence.doubt or not evidence.timings:
        return Finding(
            "cannot_tell", f"{did}. It cannot be checked against the settings: {_why_not(evidence)}."
        )
    if (due := _due(evidence)) and span_s[0] > due[1]:
        blame = "" if seen.trip_s else " With no trip channel, either the relay or the breaker may be slow."
        return Finding("slow", f"{did}, but {_expectation(due[0])}.{blame}")
    if able := _able(evidence, span_s):
        return Finding("as_set", f"{did}; {_expectation(able)}.")
    if evidence.settings.pilot:
        return Finding("as_set", f"{did}, as the pilot scheme allows.")
    return _early(evidence, did, prompt)


def _why_not(evidence: Evidence) -> str:
    return evidence.doubt or "too little current flowed here"


def _early(evidence: Evidence, did: str, prompt: bool) -> Finding:
    """A trip for a fault on the line, sooner than any element that is set could give it."""
    if channel := evidence.observed.pilot_channel:
        return Finding("cleared", f"{did}, with the help of a pilot scheme ({channel}).")
    expected = f"; {_expectation(evidence.expected)}" if evidence.expected else ""
    if prompt and beyond_zone_1(evidence):
        return Finding(
            "overreach",
            f"{did}, for a fault beyond zone 1{expected}. Zone 1 overreached, unless a differential or "
            "communication-aided scheme tripped: if there is one, set pilot: true.",
        )
    return Finding("cannot_tell", f"{did}, sooner than any element in the settings could{expected}.")


def _internal_without_trip(evidence: Evidence) -> Finding:
    seen = evidence.observed
    checkable = evidence.timings and not evidence.doubt
    if checkable and (missed := _missed(evidence)):
        return missed
    if checkable and not evidence.settings.pilot and all(math.isinf(t.earliest_s) for t in evidence.timings):
        return Finding(
            "not_seen", "No element in the settings sees this fault, and the record shows no trip."
        )
    if not seen.fed:
        return Finding(
            "cannot_tell", "No channel shows a trip, and no clear fault current flowed here to go by."
        )
    lasted = seen.fed_until_s > seen.end_s - 2 * evidence.cycle_s
    ended = f"The record ends after {ms(seen.end_s)}" if lasted else "The fault current ended"
    expected = f"; {_expectation(evidence.expected)}" if checkable and evidence.expected else ""
    return Finding("cannot_tell", f"{ended}, before the breaker here opened{expected}.")


def _missed(evidence: Evidence) -> Finding | None:
    seen, due = evidence.observed, _due(evidence)
    if due is None or seen.fed_until_s <= due[1] + _breaker_limit_s(evidence):
        return None
    blame = "no trip channel rose" if seen.has_trip_channels else "the relay or the breaker failed"
    return Finding(
        "no_trip",
        f"Fault current still flowed after {ms(seen.fed_until_s)}, though {_expectation(due[0])}: {blame}.",
    )


def _external(evidence: Evidence) -> Finding:
    seen, stopped_s = evidence.observed, evidence.view.clearing_s
    if seen.trip_s is not None and (evidence.settings.trip_channels or _bears_out_trip(evidence)):
        return _external_trip(evidence, seen.trip_s)
    if stopped_s is not None:
        why = "No channel shows a trip here"
        if seen.trip_channel:
            why = f"Without trip_channels it is not known whose trip {seen.trip_channel} is"
        return Finding(
            "cannot_tell",
            f"The fault lay outside the line, yet a current stopped after {ms(stopped_s)}. {why}, "
            "and a breaker elsewhere may have stopped it.",
        )
    if not evidence.doubt and (missed := _missed(evidence)):
        return missed
    if seen.trip_s is not None and seen.end_s < seen.trip_s + _breaker_limit_s(evidence):
        return Finding(
            "cannot_tell", f"{seen.trip_channel} rose, but the record ends before a breaker could open."
        )
    other = f" {seen.trip_channel} rose, and is taken for another breaker's." if seen.trip_channel else ""
    return Finding("restrained", f"The breaker stayed closed for a fault outside the line.{other}")


def _bears_out_trip(evidence: Evidence) -> bool:
    """A channel known only by its name may be another bay's, unless the current stops soon after it."""
    seen = evidence.observed
    if seen.trip_s is None or not seen.trip_is_ours:
        return False
    waits_s = [time_s - seen.trip_s for time_s in evidence.view.interrupted_s if time_s is not None]
    return any(0 < wait_s <= _breaker_limit_s(evidence) for wait_s in waits_s)


def _external_trip(evidence: Evidence, trip_s: float) -> Finding:
    did = f"{evidence.observed.trip_channel} rose after {ms(trip_s)} for a fault outside the line"
    delayed = trip_s >= _BACKUP_S
    able = None if evidence.doubt else _able(evidence, (trip_s, trip_s))
    if able and able.earliest_s > _INSTANT_CYCLES * evidence.cycle_s:
        return Finding(
            "as_set", f"{did}, as backup: {_expectation(able)}. The nearer protection was slow or failed."
        )
    if delayed and (evidence.doubt or not evidence.timings):
        return Finding("cannot_tell", f"{did}. It may have been a rightful backup.")
    if evidence.measured.direction == "reverse":
        return Finding(
            "external_trip", f"{did}, behind this terminal. That is right only for a fault on its bus."
        )
    if not evidence.settings.trip_channels:
        did += " (set trip_channels if that channel is another breaker's)"
    return Finding("external_trip", f"{did}.")
