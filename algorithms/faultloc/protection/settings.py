"""The settings of one terminal's protection. Impedances and currents are primary values."""

import cmath
import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from faultloc.arrays import Floats
from faultloc.protection.curves import Curve

Direction = Literal["forward", "reverse"]
Shape = Literal["mho", "quadrilateral"]


@dataclass(frozen=True)
class Zone:
    reach_ohm: float
    angle_deg: float
    delay_s: float = 0.0
    shape: Shape = "mho"
    resistance_ohm: float = 0.0
    """A quadrilateral's reach to either side of the line, along R."""
    direction: Direction = "forward"

    @property
    def reach(self) -> complex:
        return cmath.rect(self.reach_ohm, math.radians(self.angle_deg))


@dataclass(frozen=True)
class LoadArea:
    """Impedances beyond `min_ohm` and within `angle_deg` of the R axis are load."""

    min_ohm: float
    angle_deg: float = 30.0


@dataclass(frozen=True)
class Distance:
    zones: tuple[Zone, ...]
    """Zone 1 first."""
    memory_polarised: bool = True
    k0: complex | None = None
    """(Z0 − Z1) / 3·Z1. None takes the line's own."""
    min_current_a: float = 100.0
    load_area: LoadArea | None = None
    cvt: bool = True
    """The voltage comes from a CVT, and the relay does nothing about its transient."""


@dataclass(frozen=True)
class Overcurrent:
    pickup_a: float
    curve: Curve
    time_dial: float
    angle_deg: float
    """How far a forward fault's current leads the polarising voltage."""
    directional: bool = True
    max_multiple: float = 20.0
    """The time falls no further beyond this multiple of the pickup."""
    instantaneous_a: float | None = None

    def time_s(self, current_a: ArrayLike) -> Floats:
        """The inverse-time unit's operating time at a steady current."""
        multiple = np.minimum(np.asarray(current_a) / self.pickup_a, self.max_multiple)
        return self.curve.time_s(multiple, self.time_dial)


@dataclass(frozen=True)
class Settings:
    distance: Distance | None = None
    phase_overcurrent: Overcurrent | None = None
    ground_overcurrent: Overcurrent | None = None
    pilot: bool = False
    """A differential or communication-aided scheme trips at once for a fault anywhere on the line."""
    breaker_s: float | None = None
    """The rated interrupting time. None takes what is usual at the line's voltage."""
    trip_channels: tuple[str, ...] = ()
    """Globs on the status channels that carry this breaker's trip. Without any, names are recognised."""
    inverter_fed: bool = False

    @property
    def has_elements(self) -> bool:
        return any((self.distance, self.phase_overcurrent, self.ground_overcurrent))
