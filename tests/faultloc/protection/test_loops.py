import cmath
import math

import numpy as np
import pytest

from faultloc.arrays import TO_PHASES
from faultloc.protection import loops
from support.simulated import UNIFORM, model


@pytest.mark.parametrize(
    ("source_deg", "apparent_ohm", "direction"),
    [
        (85, None, "forward"),
        (-95, -1 - 5j, "reverse"),
        (-30, 2 + 15j, "forward"),  # a series capacitor behind the relay
        (-30, 200 + 15j, None),
    ],
)
def test_direction_follows_the_source_and_else_the_impedance(source_deg, apparent_ohm, direction):
    current = 2000 * TO_PHASES[:, 1]
    change = np.concatenate([-cmath.rect(10, math.radians(source_deg)) * current, current])
    assert loops.direction(change, apparent_ohm, model(UNIFORM), 3 + 25j) == direction


@pytest.mark.parametrize(
    ("change_a", "loop"),
    [
        ([900, 50, 50], "AG"),
        ([-80, 900, -80], "BG"),
        ([0, 0, 900], "CG"),
        ([0, 900, -900], "BC"),
        ([900, 0, -900], "CA"),
    ],
)
def test_the_faulted_loop_is_found_from_the_change_in_current(change_a, loop):
    assert loops.loop_by_change(np.array(change_a, dtype=complex)) == loop
