"""Solves the circuit between two switchings: the exact steady state, plus a transient that dies away."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from faultlab.arrays import Complexes, Floats

STEPS_PER_CYCLE = 512
_DOUBLINGS = 4
_BLOCK = 2**_DOUBLINGS

# exp(z) ≈ (1 + z/3) / (1 − 2z/3 + z²/6) = 2·Re(residue / (z − pole)), the two-stage Radau IIA rule.
# It is L-stable, so ideal switches and nodes with no capacitance need no special treatment.
_POLE = 2 + 1j * np.sqrt(2)
_RESIDUE = (6 + 2 * _POLE) / (2j * _POLE.imag)


@dataclass(frozen=True, eq=False)
class Steady:
    """A sum of sinusoids in each of several channels."""

    omegas: Floats
    """(orders,) in rad/s, the fundamental first."""
    phasors: Complexes
    """(channels, orders) RMS."""

    def at(self, time_s: Floats) -> Floats:
        """(channels, n) values."""
        return (np.sqrt(2) * self.phasors @ np.exp(1j * np.outer(self.omegas, time_s))).real

    def of(self, channels: list[int] | slice) -> "Steady":
        return Steady(self.omegas, self.phasors[channels])


def steady_state(storage: Floats, conductance: Floats, drives: Mapping[float, Complexes]) -> Steady:
    """The response to a drive at each of several frequencies, given in rad/s."""
    phasors = [np.linalg.solve(conductance + 1j * omega * storage, drive) for omega, drive in drives.items()]
    return Steady(np.array(list(drives)), np.array(phasors).T)


class Decay:
    """Carries the undriven circuit forward by whole steps, a block of them to each matrix product."""

    def __init__(self, storage: Floats, conductance: Floats, step_s: float, probes: list[int]) -> None:
        resolvent = np.linalg.solve(-step_s * conductance - _POLE * storage, storage)
        self._step = self._block = np.ascontiguousarray(2 * (_RESIDUE * resolvent).real)
        self._probes = len(probes)
        self._seen = self._step[probes]
        for _ in range(_DOUBLINGS):
            self._seen = np.vstack([self._seen, self._seen @ self._block])
            self._block = self._block @ self._block

    def observe(self, state: Floats, steps: int) -> Floats:
        """(probes, steps) values after one step, two steps, and so on."""
        starts = [state]
        for _ in range((steps - 1) // _BLOCK):
            starts.append(self._block @ starts[-1])
        return (np.array(starts) @ self._seen.T).reshape(-1, self._probes)[:steps].T

    def advance(self, state: Floats, steps: int) -> Floats:
        for matrix in [self._block] * (steps // _BLOCK) + [self._step] * (steps % _BLOCK):
            state = matrix @ state
        return state
