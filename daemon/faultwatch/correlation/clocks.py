"""How far apart the time stamps of one event's records may lie."""

import math

from faultwatch.config import CorrelationConfig

ZONE_STEP_S = 15 * 60
"""Every time zone is a multiple of this."""
ZONE_STEPS = 26 * 4
"""From UTC-12 to UTC+14."""
_ONSET_SLACK_S = 0.05
"""The ends see a disturbance start at slightly different times."""


def in_window(gap_s: float, settings: CorrelationConfig) -> bool:
    return abs(gap_s) <= settings.window_s + _ONSET_SLACK_S


def zone_residue_s(gap_s: float, settings: CorrelationConfig) -> float | None:
    """What is left of a gap once a difference of time zones is taken out; None if it is no such gap."""
    steps = round(gap_s / ZONE_STEP_S)
    residue_s = gap_s - steps * ZONE_STEP_S
    return residue_s if 0 < abs(steps) <= ZONE_STEPS and in_window(residue_s, settings) else None


def could_pair(first_s: float, second_s: float, settings: CorrelationConfig) -> bool:
    """Whether a record at one moment can bear on the event of a record at the other."""
    gap_s = second_s - first_s
    return abs(gap_s) <= _near_s(settings) or zone_residue_s(gap_s, settings) is not None


def search_ranges(moment_s: float, settings: CorrelationConfig) -> list[tuple[float, float]]:
    """Every moment for which `could_pair` holds, as rising ranges that do not overlap."""
    reaches = [
        (step * ZONE_STEP_S, settings.window_s + _ONSET_SLACK_S if step else _near_s(settings))
        for step in range(-ZONE_STEPS, ZONE_STEPS + 1)
    ]
    ranges = [(-math.inf, -math.inf)]
    for low, high in sorted((moment_s + middle - half, moment_s + middle + half) for middle, half in reaches):
        if low <= ranges[-1][1]:
            ranges[-1] = ranges[-1][0], max(high, ranges[-1][1])
        else:
            ranges.append((low, high))
    return ranges[1:]


def _near_s(settings: CorrelationConfig) -> float:
    """A new record may displace another, which then pairs with a third: that is three windows in all."""
    window_s = settings.window_s + _ONSET_SLACK_S
    return max(3 * window_s, window_s + settings.reclose_window_s)
