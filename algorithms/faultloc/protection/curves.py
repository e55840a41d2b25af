"""Inverse-time overcurrent curves."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from faultloc.arrays import Floats


@dataclass(frozen=True)
class Curve:
    """t = dial · (t1 / (M^power − 1) + t2), where M is the current as a multiple of the pickup."""

    t1_s: float
    power: float
    t2_s: float = 0.0

    def time_s(self, multiple: ArrayLike, dial: float = 1.0) -> Floats:
        """The operating time at a steady current. Infinite at and below the pickup."""
        excess = np.asarray(multiple, dtype=float) ** self.power - 1
        inverse = np.divide(self.t1_s, excess, out=np.full_like(excess, np.inf), where=excess > 0)
        return dial * (inverse + self.t2_s)


CURVES = {
    # IEC 60255, as in table 3 of the overcurrent paper.
    "iec-normal-inverse": Curve(0.14, 0.02),
    "iec-very-inverse": Curve(13.5, 1.0),
    "iec-extremely-inverse": Curve(80.0, 2.0),
    "iec-long-time-inverse": Curve(120.0, 1.0),
    # IEEE C37.112.
    "ieee-moderately-inverse": Curve(0.0515, 0.02, 0.114),
    "ieee-very-inverse": Curve(19.61, 2.0, 0.491),
    "ieee-extremely-inverse": Curve(28.2, 2.0, 0.1217),
    # Induction discs: table 1 of the overcurrent paper. Its first row prints T2 = 0.149, but the time
    # (3.00 s) and the ratio T1/T2 (0.46) in the same row both need 0.2.
    "disc-moderately-inverse": Curve(0.092, 0.02, 0.2),
    "disc-very-inverse": Curve(18.92, 2.0, 0.492),
    "disc-extremely-inverse": Curve(28.08, 2.0, 0.130),
}
