"""Which distance zones a fault entered, and when they would trip."""

import math
from dataclasses import dataclass

import numpy as np

from faultloc.arrays import Flags
from faultloc.protection import loops
from faultloc.protection.settings import Distance, Zone
from faultloc.protection.track import Timing, Track
from faultloc.protection.zones import inside, is_load

REACH_MARGIN = 0.10
_SETTLED_CYCLES = 2.5


@dataclass(frozen=True)
class ZoneDecision:
    number: int
    entered_s: float | None
    settled_inside: bool
    surely_inside: bool
    possibly_inside: bool
    load_blocked: bool
    timing: Timing


class LoopView:
    """A track as one measuring loop sees it."""

    def __init__(self, track: Track, loop: str, k0: complex) -> None:
        current = loops.loop_current(track.phasors, loop, k0)
        voltage = loops.across(track.phasors[:, :3], loop)
        self.current_a = np.abs(current)
        self.impedance = loops.per_ampere(voltage, current)
        self.behind = loops.per_ampere(loops.across(track.memory, loop) - voltage, current)

    def in_shape(self, distance: Distance, zone: Zone, scale: float = 1.0) -> Flags:
        behind = self.behind if distance.memory_polarised else 0j
        return inside(zone, self.impedance, behind, scale)

    def allowed(self, distance: Distance, scale: float = 1.0) -> Flags:
        enough = self.current_a * scale >= distance.min_current_a
        return enough & ~is_load(distance.load_area, self.impedance, scale) if distance.load_area else enough

    def surely(self, distance: Distance, zone: Zone) -> Flags:
        scale = 1 - REACH_MARGIN
        # How far a mho grows differs from make to make, but near the origin only memory tells the direction.
        close_in = (np.abs(self.impedance) < REACH_MARGIN * zone.reach_ohm) & distance.memory_polarised
        plain = inside(zone, self.impedance, 0j, scale) | close_in
        return plain & inside(zone, self.impedance, self.behind, scale) & self.allowed(distance, scale)

    def possibly(self, distance: Distance, zone: Zone) -> Flags:
        scale = 1 + REACH_MARGIN
        either = inside(zone, self.impedance, 0j, scale) | inside(zone, self.impedance, self.behind, scale)
        return either & self.allowed(distance, scale)


def decide_zones(track: Track, views: list[LoopView], distance: Distance) -> tuple[ZoneDecision, ...]:
    """`views` are the faulted loop, then any that the fault evolved into."""
    return tuple(_decide_zone(track, views, distance, number) for number in range(1, len(distance.zones) + 1))


def _decide_zone(track: Track, views: list[LoopView], distance: Distance, number: int) -> ZoneDecision:
    zone = distance.zones[number - 1]
    shaped = [view.in_shape(distance, zone) for view in views]
    picked_up = np.any(
        [held & view.allowed(distance) for held, view in zip(shaped, views, strict=True)], axis=0
    )
    surely = np.any([view.surely(distance, zone) for view in views], axis=0)
    possibly = np.any([view.possibly(distance, zone) for view in views], axis=0)

    # The settled fault counts from its start; the track only once its transients have died away.
    later = possibly & (np.append(track.time_s, 0) >= _SETTLED_CYCLES * track.cycle_s)
    first_s = (
        0.0 if possibly[-1] else track.timed_out(later, 0, track.cycle_s) - _SETTLED_CYCLES * track.cycle_s
    )
    glimpse_s = track.cycle_s / 4
    entered_s = track.timed_out(picked_up, 0, glimpse_s)
    timing = Timing(
        f"zone {number}",
        expected_s=track.timed_out(picked_up, zone.delay_s, glimpse_s),
        earliest_s=max(first_s, zone.delay_s),
        latest_s=track.timed_out(surely, zone.delay_s, track.cycle_s),
        pickup_s=track.timed_out(surely, 0, track.cycle_s) if zone.direction == "forward" else math.inf,
    )
    return ZoneDecision(
        number,
        entered_s=entered_s if math.isfinite(entered_s) else None,
        settled_inside=bool(picked_up[-1]),
        surely_inside=bool(surely[-1]),
        possibly_inside=bool(possibly[-1]),
        load_blocked=bool(
            shaped[0][-1] and distance.load_area and is_load(distance.load_area, views[0].impedance[-1])
        ),
        timing=timing,
    )
