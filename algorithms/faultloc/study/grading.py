"""Grades inverse-time overcurrent relays, after section 6 of the overcurrent paper.

The paper works back from the last relay, one step at a time, at the fault just in front of each. Here the
same step is repeated until no dial moves, which needs no order and so serves feeders, loops and meshes
alike. Each step is checked along the whole of the next circuit, with its far ends closed and open.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from faultloc.arrays import Floats
from faultloc.protection.settings import Overcurrent
from faultloc.study.faults import FaultKind, Faults, System
from faultloc.study.network import Breaker

LEAST_MULTIPLE = 1.3
"""The curves are not defined closer to the pickup than this."""
_SHARES = np.linspace(0, 1, 21)


@dataclass(frozen=True)
class Rules:
    interval_s: float = 18 / 60
    fastest_s: float = 10 / 60
    """No relay is set faster than this for a fault just in front of it."""
    dial_step: float = 0.01
    min_dial: float = 0.05
    max_dial: float = 15.0


@dataclass(frozen=True)
class OvercurrentRelay:
    breaker: Breaker
    element: Overcurrent
    fixed: bool = False
    """Its dial is given, and stays."""
    far_bus_s: float = 0.0
    """The least time for a fault at the far bus, to wait for protection that the study does not hold."""


@dataclass(frozen=True)
class Margin:
    """The fault at which a relay follows the next one most closely."""

    primary: Breaker
    primary_a: float
    primary_s: float
    backup_a: float
    backup_s: float
    kept: bool


@dataclass(frozen=True)
class Graded:
    breaker: Breaker
    element: Overcurrent
    close_in_a: float
    far_bus_a: float
    """For a fault at the far bus that draws least through this relay."""
    margins: tuple[Margin, ...]
    """Over each relay that this one backs up."""


class _Pair(NamedTuple):
    """The currents of the faults that two relays both see."""

    primary: Breaker
    backup: Breaker
    primary_a: Floats
    backup_a: Floats


def grade(system: System, relays: Sequence[OvercurrentRelay], kind: FaultKind, rules: Rules) -> list[Graded]:
    """The lowest dials that keep the interval. A margin that no dial can keep is returned as not kept."""
    currents = {relay.breaker: _end_currents(system, relay.breaker, kind) for relay in relays}
    elements = {relay.breaker: _fastest(relay, *currents[relay.breaker], rules) for relay in relays}
    pairs = [pair for relay in relays for pair in _pairs(system, relay, relays, kind)]
    fixed = {relay.breaker for relay in relays if relay.fixed}
    moved = True
    while moved:  # ends, since dials only rise, by whole steps, up to a limit
        moved = False
        for pair in (pair for pair in pairs if pair.backup not in fixed):
            needed_s = elements[pair.primary].time_s(pair.primary_a) + rules.interval_s
            slower = _slowed(elements[pair.backup], pair.backup_a, needed_s, rules)
            moved |= slower != elements[pair.backup]
            elements[pair.backup] = slower
    return [
        Graded(
            breaker,
            element,
            *currents[breaker],
            tuple(_margin(pair, elements, rules) for pair in pairs if pair.backup == breaker),
        )
        for breaker, element in elements.items()
    ]


def _end_currents(system: System, breaker: Breaker, kind: FaultKind) -> tuple[float, float]:
    """For a fault just in front of a relay, and for one at the far bus.

    Each is the larger of the currents with the far ends closed and open. Round a loop, a fault at the
    source's bus draws nothing through the last relay until the breaker there has opened.
    """
    network = system.network
    far_ends = [Breaker(breaker.circuit, bus) for bus in network.remote_ends(breaker)]
    states = (system, System(network, far_ends))

    def current_a(end: Breaker) -> float:
        faults = (state.along(network.breakers[end], state.side(end), kind) for state in states)
        return max(0.0, *(float(fault.measured_a(breaker)[0]) for fault in faults))

    return current_a(breaker), min(map(current_a, far_ends))


def _fastest(relay: OvercurrentRelay, close_in_a: float, far_bus_a: float, rules: Rules) -> Overcurrent:
    if relay.fixed:
        return relay.element
    lowest = replace(relay.element, time_dial=rules.min_dial)
    return _slowed(
        lowest, np.array([close_in_a, far_bus_a]), np.array([rules.fastest_s, relay.far_bus_s]), rules
    )


def _slowed(element: Overcurrent, currents_a: Floats, needed_s: Floats, rules: Rules) -> Overcurrent:
    """The element with its dial raised, if need be, so that it takes the needed times."""
    dial = element.time_dial * float(np.max(needed_s / element.time_s(currents_a)))
    if dial <= element.time_dial * (1 + 1e-9):
        return element
    stepped = round(math.ceil(dial / rules.dial_step - 1e-9) * rules.dial_step, 6)
    return replace(element, time_dial=max(min(stepped, rules.max_dial), element.time_dial))


def _pairs(
    system: System, primary: OvercurrentRelay, relays: Sequence[OvercurrentRelay], kind: FaultKind
) -> Iterator[_Pair]:
    """A relay with each of those that must wait for it."""
    faults = list(_faults_ahead(system, primary.breaker, kind))
    primary_a = np.concatenate([fault.measured_a(primary.breaker) for fault in faults])
    for backup in relays:
        if _stands_behind(system, backup, primary.breaker):
            backup_a = np.concatenate([fault.measured_a(backup.breaker) for fault in faults])
            backup_a = backup_a if backup.element.directional else np.abs(backup_a)
            both = (primary_a >= LEAST_MULTIPLE * primary.element.pickup_a) & (
                backup_a > backup.element.pickup_a
            )
            if both.any():
                yield _Pair(primary.breaker, backup.breaker, primary_a[both], backup_a[both])


def _stands_behind(system: System, backup: OvercurrentRelay, primary: Breaker) -> bool:
    if backup.breaker.circuit == primary.circuit:
        return False
    if backup.breaker.bus == primary.bus:
        return not backup.element.directional
    return Breaker(backup.breaker.circuit, primary.bus) in system.network.breakers


def _faults_ahead(system: System, breaker: Breaker, kind: FaultKind) -> Iterator[Faults]:
    network = system.network
    opened = System(network, [Breaker(breaker.circuit, bus) for bus in network.remote_ends(breaker)])
    shares = _SHARES if network.is_line(breaker.circuit) else (0, 1)
    for state in (system, opened):
        for branch in network.circuits[breaker.circuit]:
            yield state.along(branch, shares, kind)


def _margin(pair: _Pair, elements: dict[Breaker, Overcurrent], rules: Rules) -> Margin:
    primary_s = elements[pair.primary].time_s(pair.primary_a)
    backup_s = elements[pair.backup].time_s(pair.backup_a)
    margins_s = backup_s - primary_s
    # Where the curves are flat many faults tie; the heaviest is the one an engineer would check.
    at = int(np.argmax(np.where(margins_s <= margins_s.min() + 1e-9, pair.primary_a, 0)))
    return Margin(
        pair.primary,
        float(pair.primary_a[at]),
        float(primary_s[at]),
        float(pair.backup_a[at]),
        float(backup_s[at]),
        kept=bool(margins_s[at] >= rules.interval_s - 1e-6),
    )
