"""Bolted faults by the bus impedance matrix, from nominal voltage and with no load.

The matrices are in per unit on 1 MVA. A fault part of the way along a branch draws its current from both
ends of that branch in proportion, so no fault needs a matrix of its own.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse.csgraph import connected_components

from faultloc.arrays import Complexes, Flags, Floats
from faultloc.study.network import Branch, Breaker, Network

FaultKind = Literal["phase", "ground"]
"""Three-phase, or one phase to ground."""

NO_CURRENT_A = 1e-3


class _Sequence(NamedTuple):
    impedance: Complexes
    """(nodes, nodes); zero for nodes with no path to the reference."""
    fed: Flags
    primitives: Complexes
    """(branches, 2, 2) each branch's own admittances."""


class System:
    """A network with some of its breakers open."""

    def __init__(self, network: Network, opened: Iterable[Breaker] = ()) -> None:
        self.network = network
        self.nodes = {node: index for index, node in enumerate(network.kv)}
        self.ends = np.array([(self.nodes[b.from_node], self.nodes[b.to_node]) for b in network.branches])
        self.size = len(self.nodes)
        for breaker in opened:
            self.ends[network.breakers[breaker], self.side(breaker)] = self.size
            self.size += 1
        self.positive, self.zero = self._sequence(zero=False), self._sequence(zero=True)

    def side(self, breaker: Breaker) -> int:
        """0 for a breaker at its branch's `from_node`, 1 at its `to_node`."""
        return int(self.network.branches[self.network.breakers[breaker]].to_node == breaker.bus)

    def at_bus(self, bus: str, kind: FaultKind) -> "Faults":
        return self._faults([self.nodes[bus]] * 2, np.zeros(1), None, kind)

    def along(self, branch: int, shares: ArrayLike, kind: FaultKind) -> "Faults":
        """Faults on a branch, inside its breakers. On a transformer only the shares 0 and 1 have meaning."""
        return self._faults(list(self.ends[branch]), np.atleast_1d(shares).astype(float), branch, kind)

    def _faults(self, nodes: list[int], shares: Floats, branch: int | None, kind: FaultKind) -> "Faults":
        weights = np.array([1 - shares, shares])

        def thevenin(sequence: _Sequence, zero: bool) -> Complexes:
            own = 0j if branch is None else self._per_unit(self.network.branches[branch], zero)
            between = sequence.impedance[np.ix_(nodes, nodes)]
            return np.einsum("im,ij,jm->m", weights, between, weights) + shares * (1 - shares) * own

        loop, fed = thevenin(self.positive, zero=False), self.positive.fed[nodes] @ weights > 0
        if kind == "ground":
            loop, fed = 2 * loop + thevenin(self.zero, zero=True), fed & (self.zero.fed[nodes] @ weights > 0)
        current = np.divide(1, loop, out=np.zeros_like(loop), where=fed)
        return Faults(self, kind, nodes, weights, branch, current)

    def _per_unit(self, branch: Branch, zero: bool) -> complex:
        return (branch.z0_ohm if zero else branch.z1_ohm) / self.network.kv[branch.from_node] ** 2

    def _sequence(self, zero: bool) -> _Sequence:
        admittance = np.zeros((self.size, self.size), dtype=complex)
        grounded = np.zeros(self.size, dtype=bool)
        primitives = np.array([_pattern(b, zero) / self._per_unit(b, zero) for b in self.network.branches])
        for ends, primitive in zip(self.ends, primitives, strict=True):
            admittance[np.ix_(ends, ends)] += primitive
            grounded[ends] |= primitive.sum(axis=1) != 0
        for source in self.network.sources:
            if (ohms := source.z0_ohm if zero else source.z1_ohm) is not None:
                node = self.nodes[source.bus]
                admittance[node, node] += self.network.kv[source.bus] ** 2 / ohms
                grounded[node] = True
        _, island = connected_components(admittance != 0, directed=False)
        fed = np.isin(island, island[grounded])
        impedance = np.zeros_like(admittance)
        impedance[np.ix_(fed, fed)] = np.linalg.inv(admittance[np.ix_(fed, fed)])
        return _Sequence(impedance, fed, primitives)


def _pattern(branch: Branch, zero: bool) -> Floats:
    if not zero or branch.winding in (None, "wye-wye"):
        return np.array([[1.0, -1.0], [-1.0, 1.0]])
    return np.diag([float(branch.winding == "wye-delta"), float(branch.winding == "delta-wye")])


@dataclass(frozen=True, eq=False)
class Faults:
    """A row of faults, each on its own. Every result has one value for each."""

    system: System
    kind: FaultKind
    nodes: list[int]
    weights: Floats
    branch: int | None
    current: Complexes
    """Into the fault, per unit, in each sequence that takes part."""

    def total_a(self, bus: str) -> Floats:
        """The current into the fault, at the voltage of a bus."""
        return np.abs(self.current) * (3 if self.kind == "ground" else 1) * self._base_a(bus)

    def measured_a(self, breaker: Breaker) -> Floats:
        """What a phase element measures of a three-phase fault, or a ground element (3·I0) of a ground fault.

        Positive into the circuit, negative out of it.
        """
        ground = self.kind == "ground"
        current = self._through(breaker, self.system.zero if ground else self.system.positive)
        amperes = np.abs(current) * (3 if ground else 1) * self._base_a(breaker.bus)
        return np.where(amperes > NO_CURRENT_A, amperes * np.sign((current * self.current.conj()).real), 0.0)

    def phase_a(self, breaker: Breaker) -> Floats:
        """The faulted phase's current through a breaker, whichever way it flows."""
        current = self._through(breaker, self.system.positive)
        if self.kind == "ground":
            current = 2 * current + self._through(breaker, self.system.zero)
        return np.abs(current) * self._base_a(breaker.bus)

    def apparent_ohm(self, breaker: Breaker) -> Complexes:
        """What a distance relay measures of a three-phase fault. NaN where no current passes it."""
        positive = self.system.positive
        voltage = 1 - positive.impedance[self.system.nodes[breaker.bus], self.nodes] @ self._drawn
        current = self._through(breaker, positive)
        flowing = np.abs(current) * self._base_a(breaker.bus) > NO_CURRENT_A
        per_unit = np.divide(voltage, current, out=np.full_like(voltage, np.nan), where=flowing)
        return per_unit * complex(self.system.network.kv[breaker.bus] ** 2)

    @property
    def _drawn(self) -> Complexes:
        return self.current * self.weights

    def _through(self, breaker: Breaker, sequence: _Sequence) -> Complexes:
        branch, side = self.system.network.breakers[breaker], self.system.side(breaker)
        change = -sequence.impedance[np.ix_(self.system.ends[branch], self.nodes)] @ self._drawn
        current = sequence.primitives[branch, side] @ change
        return current + self._drawn[side] if branch == self.branch else current

    def _base_a(self, bus: str) -> float:
        return 1e3 / (3**0.5 * self.system.network.kv[bus])
