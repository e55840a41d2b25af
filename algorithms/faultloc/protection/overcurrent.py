"""What the directional phase and ground overcurrent elements make of a fault."""

import cmath
import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from faultloc.arrays import Complexes, Floats
from faultloc.protection import loops
from faultloc.protection.settings import Direction, Overcurrent
from faultloc.protection.track import Timing, Track

_CURRENT_MARGIN = 0.05
_OFFSET_OVERREACH = 1.1
_GROUND_SECTOR_DEG = 76.0
"""To either side of the characteristic angle (the overcurrent paper, figure 4)."""


@dataclass(frozen=True)
class OvercurrentDecision:
    element: Literal["phase", "ground"]
    current_a: float
    multiple: float
    direction: Direction | None
    timing: Timing


def decide_phase(track: Track, element: Overcurrent) -> OvercurrentDecision:
    """Each phase's current against the voltage between the other two (the overcurrent paper, §3)."""

    def quadrature(voltages: Complexes) -> Complexes:
        lagging = np.roll(voltages, -1, axis=1) - np.roll(voltages, 1, axis=1)
        return -lagging if track.reversed_rotation else lagging

    present = quadrature(track.phasors[:, :3])
    polarising = np.where(np.abs(present) > 0.1 * track.nominal_v, present, quadrature(track.memory))
    return _decide(track, "phase", element, track.phasors[:, 3:], polarising, 90.0)


def decide_ground(track: Track, element: Overcurrent) -> OvercurrentDecision:
    """3·I0 against −3·V0."""
    voltage, current = (part.sum(axis=1, keepdims=True) for part in np.hsplit(track.phasors, 2))
    return _decide(track, "ground", element, current, -voltage, _GROUND_SECTOR_DEG)


def _decide(
    track: Track,
    name: Literal["phase", "ground"],
    element: Overcurrent,
    currents: Complexes,
    polarising: Complexes,
    sector_deg: float,
) -> OvercurrentDecision:
    amperes = np.nan_to_num(np.abs(currents))
    turned = polarising * cmath.rect(1, math.radians(element.angle_deg))
    off_deg = np.abs(np.angle(currents * turned.conj(), deg=True))
    polarised = np.abs(polarising) / track.nominal_v

    def operating_a(least_pu: float, within_deg: float) -> Floats:
        ahead = (polarised >= least_pu) & (off_deg <= within_deg) if element.directional else True
        return (amperes * ahead).max(axis=1)

    as_set = operating_a(0.01, sector_deg)
    keen = operating_a(0.0, 100.0) * (1 + _CURRENT_MARGIN)
    dull = operating_a(0.05, sector_deg - 15) * (1 - _CURRENT_MARGIN)
    uncapped_s = float(element.curve.time_s(keen[-1] / element.pickup_a, element.time_dial))
    # The offset in the first cycle can set off an instantaneous unit that the settled current would not.
    at_once = element.instantaneous_a is not None and keen[-1] * _OFFSET_OVERREACH >= element.instantaneous_a
    timing = Timing(
        f"the {name} overcurrent element",
        expected_s=_trip_s(track, element, as_set, then_a=as_set[-1]),
        earliest_s=0.0 if at_once else min(uncapped_s, _trip_s(track, element, keen, then_a=keen[-2])),
        latest_s=_trip_s(track, element, dull, then_a=min(dull[-2:])),
        pickup_s=track.timed_out(dull > element.pickup_a, 0, track.cycle_s)
        if element.directional
        else math.inf,
    )
    largest = int(amperes[-1].argmax())
    current_a, off = float(amperes[-1, largest]), off_deg[-1, largest]
    direction: Direction | None = None
    if current_a >= loops.LEAST_CURRENT_A and polarised[-1, largest] >= 0.01:
        direction = "forward" if off <= sector_deg else "reverse" if off >= 180 - sector_deg else None
    return OvercurrentDecision(name, current_a, current_a / element.pickup_a, direction, timing)


def _trip_s(track: Track, element: Overcurrent, currents_a: Floats, then_a: float) -> float:
    """When the disc has travelled all the way, if the fault went on at `then_a` after the track's end."""
    rates = 1 / element.time_s(currents_a[:-1])
    travel = np.cumsum(rates * np.diff(track.time_s, prepend=0))
    if travel[-1] >= 1:
        at = int(np.argmax(travel >= 1))
        timed_s = track.time_s[at] - (travel[at] - 1) / rates[at]
    else:
        timed_s = track.time_s[-1] + (1 - travel[-1]) * element.time_s(then_a)
    if element.instantaneous_a is None:
        return float(timed_s)
    return min(float(timed_s), track.timed_out(currents_a >= element.instantaneous_a, 0, track.cycle_s / 2))
