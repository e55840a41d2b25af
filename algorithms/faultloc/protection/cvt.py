"""How far zone 1 can safely reach while a capacitive voltage transformer rings (CVT paper, §5.2).

The paper gives the two ends of its voltage-dependent reach. The straight line between them is ours.
"""

import numpy as np

SETTLING_CYCLES = 1.5
"""A zone that waits this long is past the transient."""
_HARMLESS_RATIO, _LARGEST_RATIO = 5.0, 30.0
_STEADY_ERROR = 0.05


def voltage_at_reach(source_ratio: float) -> float:
    """Per unit, in a bolted fault at the end of the zone (equation 5)."""
    return 1 / (1 + source_ratio)


def secure_share(voltage_pu: float) -> float:
    """The part of zone 1 that may trip without delay: 95 % at a source impedance ratio of 0.1, 80 % at 30."""
    return float(np.interp(voltage_pu, (voltage_at_reach(30), voltage_at_reach(0.1)), (0.80, 0.95)))


def disturbs(source_ratio: float) -> bool:
    """Up to a ratio of 5 the paper finds an overreach of 1 %."""
    return source_ratio > _HARMLESS_RATIO


def may_overreach(source_ratio: float, reach_ohm: float, line_ohm: float) -> bool:
    """Whether a fault at the next bus could look as if it lay in zone 1."""
    secure_ohm = secure_share(voltage_at_reach(source_ratio)) * (1 - _STEADY_ERROR) * line_ohm
    return source_ratio > _LARGEST_RATIO or (disturbs(source_ratio) and reach_ohm > secure_ohm)
