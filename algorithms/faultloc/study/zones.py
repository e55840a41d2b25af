"""Zones 1 to 3 by the rules of the distance paper, and what they leave uncovered.

Infeed is worked out for bolted three-phase faults, with every source and circuit in service.
"""

import cmath
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from faultloc.arrays import Complexes, Flags
from faultloc.protection.settings import Shape, Zone
from faultloc.protection.zones import inside
from faultloc.study.faults import System
from faultloc.study.network import Breaker, Network, Place

_SHARES = (np.arange(1000) + 0.5) / 1000
_LEAST_ZONE_2 = 1.2
"""Of the own line. Less leaves no room for the errors of instruments and line constants."""
_ZONE_3_ALONE = 1.5
_STEEPEST_DEG, _FLATTEST_DEG = 90.0, 10.0


@dataclass(frozen=True)
class Rules:
    nearest_share: float = 0.8
    next_share: float = 0.5
    third_share: float = 0.25
    delays_s: tuple[float, float, float] = (0.0, 20 / 60, 30 / 60)


@dataclass(frozen=True)
class DistanceRelay:
    breaker: Breaker
    shape: Shape = "mho"
    resistance_ohm: float = 0.0
    with_infeed: bool = False
    """Lengthen zones 2 and 3 so that they reach their marks in spite of infeed."""


class Gap(NamedTuple):
    """An uncovered part of a branch, in shares of its length from its `from_node`."""

    branch: int
    from_share: float
    to_share: float


@dataclass(frozen=True)
class ZonePlan:
    rule: str
    plain_ohm: complex
    """The rule's sum of line impedances."""
    infeed_ohm: complex | None
    """What the relay measures of a fault at the rule's mark. None if it does not see that fault ahead."""
    zone: Zone
    """The setting."""
    gaps_without_infeed: tuple[Gap, ...] = ()
    gaps_with_infeed: tuple[Gap, ...] = ()
    """Of the own line; for zone 3, also of the lines that leave its other buses."""


@dataclass(frozen=True)
class DistancePlan:
    relay: DistanceRelay
    zones: tuple[ZonePlan, ...]
    warnings: tuple[str, ...]


class _Mark(NamedTuple):
    """Where a rule ends."""

    rule: str
    ohms: complex
    place: Place
    beyond_ohm: complex
    """How much of `ohms` lies past `place`, for a rule that ends beyond the last bus."""


class _Leg(NamedTuple):
    breaker: Breaker
    bus: str
    ohms: complex


class _Seen(NamedTuple):
    """The impedances that a relay measures of faults along one branch."""

    branch: int
    plain: Complexes
    infeed: Complexes


def plan(system: System, relay: DistanceRelay, rules: Rules) -> DistancePlan:
    network, breaker = system.network, relay.breaker
    own = list(_seen(system, breaker, breaker, 0j))
    beyond = [
        seen
        for bus, ohms in network.remote_ends(breaker).items()
        for onward in network.onward(bus, [breaker.circuit])
        if network.is_line(onward.circuit) and breaker.bus not in network.remote_ends(onward)
        for seen in _seen(system, breaker, onward, ohms)
    ]
    zones = []
    for number, mark in enumerate(_marks(network, breaker, rules)):
        zone = _setting(system, relay, mark, rules.delays_s[number], underreaching=number == 0)
        duty = own + beyond if number == 2 else own
        plain = _gaps((seen.branch, inside(zone.zone, seen.plain)) for seen in duty)
        infeed = _gaps((seen.branch, inside(zone.zone, seen.infeed)) for seen in duty)
        zones.append(replace(zone, gaps_without_infeed=plain, gaps_with_infeed=infeed))
    fed = any(np.isfinite(seen.infeed).any() for seen in own)
    warnings = _warnings(network, relay, zones, rules) if fed else ["No source feeds a fault from this end."]
    return DistancePlan(relay, tuple(zones), tuple(warnings))


def outside_every_zone_1(system: System, plans: Iterable[DistancePlan]) -> tuple[Gap, ...]:
    """Where no end of a line trips at once, with infeed."""
    return _gaps(
        (seen.branch, inside(plan.zones[0].zone, seen.infeed))
        for plan in plans
        for seen in _seen(system, plan.relay.breaker, plan.relay.breaker, 0j)
    )


def _marks(network: Network, breaker: Breaker, rules: Rules) -> list[_Mark]:
    own = [_Leg(breaker, *end) for end in network.remote_ends(breaker).items()]
    nearest, farthest = own[0], own[-1]

    def into(leg: _Leg, share: float, *passed: _Leg) -> _Mark:
        words = [f"{step.breaker.bus}–{step.bus}" for step in (*passed, leg)]
        words[-1] = words[-1] if share == 1 else f"{100 * share:g} % of {words[-1]}"
        ohms = sum(step.ohms for step in passed) + share * leg.ohms
        place = network.place(leg.breaker, leg.bus, min(share, 1))
        return _Mark(" + ".join(words), ohms, place, max(share - 1, 0) * leg.ohms)

    first = into(nearest, rules.nearest_share)
    following = _lines_from(network, farthest.bus, [breaker.circuit])
    if not following:
        return [first, into(farthest, _LEAST_ZONE_2), into(farthest, _ZONE_3_ALONE)]
    second, longest = into(following[0], rules.next_share, farthest), following[-1]
    if thirds := _lines_from(network, longest.bus, [breaker.circuit, longest.breaker.circuit]):
        return [first, second, into(thirds[0], rules.third_share, farthest, longest)]
    return [first, second, into(longest, _LEAST_ZONE_2, farthest)]


def _lines_from(network: Network, bus: str, but: list[str]) -> list[_Leg]:
    """Every way along one line to another bus, shortest first."""
    legs = [
        _Leg(breaker, *end)
        for breaker in network.onward(bus, but)
        if network.is_line(breaker.circuit)
        for end in network.remote_ends(breaker).items()
    ]
    return sorted(legs, key=lambda leg: abs(leg.ohms))


def _setting(
    system: System, relay: DistanceRelay, mark: _Mark, delay_s: float, *, underreaching: bool
) -> ZonePlan:
    infeed = _apparent_at(system, relay.breaker, mark)
    reach = mark.ohms
    if infeed is not None and underreaching:
        # Zone 1 must stop short whichever sources are in: outfeed shortens it, infeed never lengthens it.
        reach = min(reach, infeed, key=abs)
    elif infeed is not None and relay.with_infeed:
        reach = max(reach, infeed, key=abs)
    angle_deg = min(max(math.degrees(cmath.phase(reach)), _FLATTEST_DEG), _STEEPEST_DEG)
    zone = Zone(abs(reach), angle_deg, delay_s, relay.shape, relay.resistance_ohm)
    return ZonePlan(mark.rule, mark.ohms, infeed, zone)


def _apparent_at(system: System, breaker: Breaker, mark: _Mark) -> complex | None:
    faults = system.along(mark.place.branch, mark.place.share, "phase")
    if faults.measured_a(breaker)[0] <= 0:
        return None
    return complex(faults.apparent_ohm(breaker)[0]) * mark.ohms / (mark.ohms - mark.beyond_ohm)


def _seen(system: System, relay: Breaker, start: Breaker, before_ohm: complex) -> Iterator[_Seen]:
    for step in system.network.walk(start):
        branch = system.network.branches[step.branch]
        passed = _SHARES if step.near == branch.from_node else 1 - _SHARES
        infeed = system.along(step.branch, _SHARES, "phase").apparent_ohm(relay)
        yield _Seen(step.branch, before_ohm + step.before_ohm + passed * branch.z1_ohm, infeed)


def _gaps(covers: Iterable[tuple[int, Flags]]) -> tuple[Gap, ...]:
    """The parts of the branches that none of the covers holds."""
    merged: dict[int, Flags] = {}
    for branch, covered in covers:
        merged[branch] = covered | merged.get(branch, False)
    return tuple(
        Gap(branch, start / len(covered), end / len(covered))
        for branch, covered in merged.items()
        for start, end in np.flatnonzero(np.diff(covered, prepend=True, append=True)).reshape(-1, 2).tolist()
    )


def _warnings(network: Network, relay: DistanceRelay, zones: list[ZonePlan], rules: Rules) -> Iterator[str]:
    ends, second = network.remote_ends(relay.breaker), zones[1]
    ratio = second.zone.reach_ohm / max(map(abs, ends.values()))
    if second.gaps_with_infeed:
        advice = "" if relay.with_infeed else " Consider with_infeed: true."
        yield f"With infeed, zone 2 does not cover its own line.{advice}"
    elif ratio < _LEAST_ZONE_2 - 1e-9:
        yield f"Zone 2 is only {ratio:.2f} times its own line; {_LEAST_ZONE_2} is the usual least."
    for bus, ohms in ends.items():
        for onward in network.onward(bus, [relay.breaker.circuit]):
            far_bus, far_ohm = next(iter(network.remote_ends(onward).items()))
            if network.is_line(onward.circuit):
                if inside(second.zone, ohms + rules.nearest_share * far_ohm):
                    yield f"Without infeed, zone 2 reaches past zone 1 of {onward.circuit} at {bus}."
                continue
            referred = (
                network.kv[bus] / network.kv[network.branches[network.breakers[onward]].from_node]
            ) ** 2
            through = [n for n, zone in enumerate(zones, 1) if inside(zone.zone, ohms + far_ohm * referred)]
            if through:
                yield f"Without infeed, zone {through[0]} reaches through {onward.circuit} to {far_bus}."
