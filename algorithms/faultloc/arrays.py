"""Array types, and the change between phases and symmetrical components."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]
Flags = NDArray[np.bool_]
Indices = NDArray[np.intp]

PHASES = "ABC"
CHANNELS = ("va", "vb", "vc", "ia", "ib", "ic")

_TURN = np.exp(2j * np.pi / 3)
TO_PHASES: Complexes = np.array([[1, 1, 1], [1, _TURN**2, _TURN], [1, _TURN, _TURN**2]])
"""Takes (zero, positive, negative) to (A, B, C)."""
TO_SEQUENCES: Complexes = TO_PHASES.conj().T / 3
"""Takes (A, B, C) to (zero, positive, negative)."""
