"""The burden that a class C current transformer can drive: section 5 of the overcurrent paper."""

from dataclasses import dataclass
from typing import get_args

from faultloc.study.faults import FaultKind, System
from faultloc.study.network import Breaker

RATED_MULTIPLE = 20
"""The class voltage holds up to this multiple of the rated current: 100 A for a 5 A winding."""


@dataclass(frozen=True)
class CurrentTransformer:
    primary_a: float
    """Of the tap in use."""
    secondary_a: float
    full_primary_a: float
    class_v: float
    winding_ohm: float
    safety_factor: float = 1.0

    def max_burden_ohm(self, fault_a: float) -> float:
        """The largest burden that gives no AC saturation at a primary current (equations 2.11 and 2.12)."""
        voltage = self.class_v * self.primary_a / self.full_primary_a
        current, rated = fault_a * self.secondary_a / self.primary_a, RATED_MULTIPLE * self.secondary_a
        if current <= rated:
            return voltage / rated
        return max(voltage - (current - rated) * self.winding_ohm, 0.0) / (self.safety_factor * current)


def largest_currents_a(system: System, breaker: Breaker) -> tuple[float, float]:
    """Through a breaker's CTs: for a fault at any bus of its circuit, and for one just in front of it."""
    network, kinds = system.network, get_args(FaultKind)
    buses = [breaker.bus, *network.remote_ends(breaker)]
    external = [system.at_bus(bus, kind) for bus in buses for kind in kinds]
    close_in = [system.along(network.breakers[breaker], system.side(breaker), kind) for kind in kinds]
    return (
        max(float(faults.phase_a(breaker)[0]) for faults in external),
        max(float(faults.phase_a(breaker)[0]) for faults in close_in),
    )
