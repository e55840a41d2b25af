"""Array types, and three-phase matrices."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]
Flags = NDArray[np.bool_]

PHASES = "ABC"
POSITIVE: Complexes = np.exp(-2j * np.pi / 3 * np.arange(3))
"""A balanced set of unit phasors that rotates A-B-C."""


def balanced(positive: complex, zero: complex) -> Complexes:
    """The 3 x 3 phase matrix of a balanced element with these sequence values."""
    return positive * np.eye(3, dtype=np.complex128) + (zero - positive) / 3
