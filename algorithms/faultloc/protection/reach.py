"""Judges the zones' reach: the impedance that was measured, against where the fault really was."""

from collections.abc import Iterator

from faultloc.protection import cvt, loops
from faultloc.protection.distance import REACH_MARGIN, ZoneDecision
from faultloc.protection.evidence import Evidence
from faultloc.protection.findings import Finding, ms, ohms
from faultloc.protection.settings import Distance, Zone
from faultloc.protection.zones import inside


def judge(evidence: Evidence) -> Iterator[Finding]:
    distance = evidence.settings.distance
    if distance is None or not evidence.zones or evidence.doubt or evidence.measured.apparent_ohm is None:
        return
    found = (_underreach(evidence, distance), _overreach(evidence, distance), _cvt_risk(evidence, distance))
    yield from filter(None, found)


def beyond_zone_1(evidence: Evidence) -> bool:
    """Whether the fault surely lay ahead of the relay and past the end of zone 1."""
    distance, measured = evidence.settings.distance, evidence.measured
    if distance is None:
        return False
    if evidence.analysis.verdict == "external":
        return measured.direction == "forward"
    if measured.line_ohm is None or measured.error_ohm is None:
        return False
    return (
        abs(measured.line_ohm) - _unsure_ohm(evidence) > (1 + REACH_MARGIN / 2) * distance.zones[0].reach_ohm
    )


def _unsure_ohm(evidence: Evidence) -> float:
    """The location's uncertainty, in ohms."""
    location = evidence.analysis.location
    assert location is not None
    section = evidence.line.sections[location.point.section]
    return location.uncertainty_km * abs(section.z1_ohm) / section.length_km


def _underreach(evidence: Evidence, distance: Distance) -> Finding | None:
    measured = evidence.measured
    if measured.line_ohm is None or measured.error_ohm is None or measured.apparent_ohm is None:
        return None
    if evidence.trajectory is None or evidence.trajectory.current_a[-1] < distance.min_current_a:
        return None
    farthest_ohm = measured.line_ohm * (1 + _unsure_ohm(evidence) / max(abs(measured.line_ohm), 1e-9))
    for zone, decision in zip(distance.zones, evidence.zones, strict=True):
        if zone.direction == "forward" and inside(zone, farthest_ohm, scale=1 - REACH_MARGIN / 2):
            return None if decision.settled_inside else _explain_underreach(evidence, zone, decision)
    return None


def _explain_underreach(evidence: Evidence, zone: Zone, decision: ZoneDecision) -> Finding:
    measured, feed = evidence.measured, evidence.measured.feed
    assert measured.line_ohm is not None and measured.error_ohm is not None
    missed = (
        f"The fault lay {ohms(measured.line_ohm)} away, within the {ohms(zone.reach_ohm)} of zone "
        f"{decision.number}, but the relay measured {ohms(measured.line_ohm + measured.error_ohm)}, "
        "outside it"
    )
    if decision.load_blocked:
        return Finding("underreach", f"{missed}: load encroachment took it for load.")
    if feed is None or not feed.gain:
        return Finding("underreach", f"{missed}. With a terminal unrecorded, the cause cannot be told.")
    resistance_ohm = measured.error_ohm - feed.tap_ohm
    if inside(zone, measured.line_ohm + resistance_ohm / feed.gain):
        if abs(feed.tap_ohm) > abs(resistance_ohm):
            return Finding("underreach_infeed", f"{missed}: infeed at the tap added {ohms(feed.tap_ohm)}.")
        cause = f"infeed made the fault's resistance look {abs(feed.gain):.1f} times as large"
        if abs(feed.gain) > 1.2:
            return Finding("underreach_infeed", f"{missed}: {cause}.")
    resistive = abs(resistance_ohm.real) > abs(resistance_ohm.imag)
    cause = (
        "the fault's resistance is more than the zone covers"
        if resistive
        else "check k0 and the line constants"
    )
    return Finding("underreach", f"{missed}: {cause}.")


def _overreach(evidence: Evidence, distance: Distance) -> Finding | None:
    measured = evidence.measured
    if not (beyond_zone_1(evidence) and evidence.zones[0].settled_inside) or measured.apparent_ohm is None:
        return None
    where = "beyond the line" if measured.line_ohm is None else f"{ohms(measured.line_ohm)} away"
    outfeed = measured.feed and measured.line_ohm and (measured.feed.tap_ohm / measured.line_ohm).real < -0.05
    return Finding(
        "overreach",
        f"The fault lay {where}, but the relay measured {ohms(measured.apparent_ohm)}, inside zone 1 "
        f"({ohms(distance.zones[0].reach_ohm)}){': current flowed out at the tap' if outfeed else ''}.",
    )


def _cvt_risk(evidence: Evidence, distance: Distance) -> Finding | None:
    ratio, secure_ohm, zone = evidence.source_ratio, evidence.secure_reach_ohm, distance.zones[0]
    if ratio is None or secure_ohm is None or zone.delay_s >= cvt.SETTLING_CYCLES * evidence.cycle_s:
        return None
    own_ohm = abs(loops.own_line_ohm(evidence.line, evidence.view.terminal)[0])
    first = evidence.zones[0]
    dipped = (
        first.entered_s is not None and not first.possibly_inside and first.entered_s < 3 * evidence.cycle_s
    )
    if not (cvt.may_overreach(ratio, zone.reach_ohm, own_ohm) or (dipped and cvt.disturbs(ratio))):
        return None
    seen = f" In this fault the impedance swung into it after {ms(first.entered_s or 0)}." if dipped else ""
    return Finding(
        "cvt_risk",
        f"Zone 1 may overreach in a CVT's transient: the source impedance ratio is {ratio:.1f}, so a fault "
        f"at its end leaves {100 * cvt.voltage_at_reach(ratio):.0f} % of the voltage. "
        f"Only {ohms(secure_ohm)} of its {ohms(zone.reach_ohm)} is secure without a delay of "
        f"{cvt.SETTLING_CYCLES} cycles.{seen}",
    )
