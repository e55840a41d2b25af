"""The line, its sources and its switches as one linear system: storage·x' + conductance·x = drive.

The unknowns x are node voltages and branch currents (modified nodal analysis). Each cell is the
exact pi equivalent of its piece of line at the system's frequency, so the power-frequency solution
does not depend on how many cells there are. They set only how high the transients reach.
"""

import itertools
import math
from dataclasses import dataclass

import numpy as np

from faultlab import sources
from faultlab.arrays import PHASES, Complexes, Floats
from faultlab.line import Line, Section
from faultlab.scenario import Fault, LoadSwitching, Scenario

_CELL_RADIANS = 0.013  # about 10 km of overhead line
_MOST_CELLS = 16  # a longer line gets longer cells, and rings at lower frequencies too
_SHORTEST_KM = 1e-6
# The share of a branch's loss that is put in parallel with it. Its resistance then rises with frequency,
# as skin effect makes a conductor's, and as the other lines on a bus absorb the waves that reach it.
_LINE_DAMPING = 0.03
_SOURCE_DAMPING = 0.3
_LEAKAGE_S = 1e-11
_DRAIN_S = 2e-5  # voltage transformers discharge a phase that is open at every end
_BOLTED_OHM = 1e-5
_NEIGHBOUR_OHM_PER_KM = 0.04 + 0.4j


@dataclass(frozen=True)
class Switches:
    """The state of every switch."""

    poles: frozenset[tuple[str, int]]
    """The closed breaker poles, as (terminal, phase)."""
    legs: frozenset[int] = frozenset()
    """The phases in which the fault, or the switched load, conducts."""
    kind: str = "ABC"


@dataclass(frozen=True)
class _Bay:
    """Where a terminal's unknowns are in x."""

    source: slice
    bus: slice
    breaker: slice
    line: slice
    damping_s: Floats


class Circuit:
    """The matrices of one scenario on one line, for any state of the switches."""

    def __init__(self, line: Line, scenario: Scenario) -> None:
        self.line, self.scenario = line, scenario
        self.frequency_hz = scenario.frequency_hz or line.frequency_hz
        self.omega = 2 * math.pi * self.frequency_hz
        self.size = 0
        self._stamps: list[tuple[slice, slice, Floats, Floats]] = []
        nodes = {name: self._node() for name in line.nodes}
        self.bays = {terminal: self._bay(terminal, nodes[terminal]) for terminal in line.terminals}
        fault_node = self._sections(nodes)
        self.legs, self.arcs, self._star = self._unknowns(3), self._unknowns(3), self._unknowns(1)
        self._shunted = fault_node or self.bays[self._disturbed_terminal()].bus
        self._storage, self._conductance = np.zeros((2, self.size, self.size))
        for rows, columns, conductance, storage in self._stamps:
            self._conductance[rows, columns] += conductance
            self._storage[rows, columns] += storage
        self._storage[self.arcs, self.arcs] = np.eye(3)  # an arc's voltage holds until it is set again

    @property
    def probes(self) -> list[int]:
        """For each terminal its bus voltages, line voltages and currents; then the fault's currents."""
        parts = [part for bay in self.bays.values() for part in (bay.bus, bay.line, bay.breaker)]
        return [index for part in (*parts, self.legs) for index in range(part.start, part.stop)]

    def matrices(self, switches: Switches) -> tuple[Floats, Floats]:
        """The storage and conductance matrices."""
        storage, conductance = self._storage.copy(), self._conductance.copy()
        for phase in range(3):
            isolated = not any((terminal, phase) in switches.poles for terminal in self.bays)
            for terminal, bay in self.bays.items():
                current, bus, line = (part.start + phase for part in (bay.breaker, bay.bus, bay.line))
                _switch(conductance, current, bus, line, (terminal, phase) in switches.poles)
                conductance[line, line] += _DRAIN_S * isolated / len(self.bays)
        leg_ohm, ground_s = self._shunt(switches.kind)
        star = self._star.start
        conductance[star, star] = ground_s if switches.legs else 1.0
        for phase in range(3):
            current = self.legs.start + phase
            _switch(conductance, current, self._shunted.start + phase, star, phase in switches.legs)
            if phase in switches.legs:
                conductance[current, current] = leg_ohm.real
                conductance[current, self.arcs.start + phase] = 1.0
                storage[current, current] = leg_ohm.imag / self.omega
        return storage, conductance

    def drive(self, terminal: str, voltages: Complexes) -> Complexes:
        """The right-hand side for one source's three voltages."""
        bay, drive = self.bays[terminal], np.zeros(self.size, dtype=np.complex128)
        drive[bay.source] = voltages
        drive[bay.bus] = bay.damping_s @ voltages
        return drive

    def _shunt(self, kind: str) -> tuple[complex, float]:
        """The impedance from each phase to the star point, and the conductance from there to ground."""
        match self.scenario.disturbance:
            case LoadSwitching(mw=mw, mvar=mvar):
                return sources.load_ohm(self.line, mw, mvar), 0.0
            case Fault() as fault:
                leg_ohm = fault.resistance_ohm / (2 if len(phases_of(kind)) == 2 else 1)
                between = _NEIGHBOUR_OHM_PER_KM * fault.km if fault.behind else 0j
                ground_ohm = fault.resistance_ohm if fault.ground_ohm is None else fault.ground_ohm
                ground_s = 1 / max(ground_ohm if len(kind) == 3 else 0.0, _BOLTED_OHM)
                return max(leg_ohm, _BOLTED_OHM) + between, ground_s if "G" in kind else 0.0
        return 0j, 0.0

    def _disturbed_terminal(self) -> str:
        match self.scenario.disturbance:
            case LoadSwitching(terminal=terminal) | Fault(behind=str(terminal)):
                return terminal
        return self.line.terminals[0]

    def _sections(self, nodes: dict[str, slice]) -> slice | None:
        """Adds every section's cells. Returns the faulted node, if the fault is on the line."""
        fault, fault_node = self.scenario.fault, None
        radians_per_cell = max(_CELL_RADIANS, sum(map(_radians, self.line.sections)) / _MOST_CELLS)
        for index, section in enumerate(self.line.sections):
            start, end = nodes[section.from_node], nodes[section.to_node]
            cells_per_km = _radians(section) / radians_per_cell / section.length_km
            pieces = [(start, end, section.length_km)]
            if fault and not fault.behind and fault.section == index:
                rest_km = section.length_km - fault.km
                if min(fault.km, rest_km) < _SHORTEST_KM:
                    fault_node = start if fault.km < rest_km else end
                else:
                    fault_node = self._node()
                    pieces = [(start, fault_node, fault.km), (fault_node, end, rest_km)]
            for near, far, km in pieces:
                self._cells(section, near, far, km, max(math.ceil(km * cells_per_km), 1))
        return fault_node

    def _cells(self, section: Section, start: slice, end: slice, km: float, count: int) -> None:
        speed = self.frequency_hz / self.line.frequency_hz
        series, shunt = _exact_pi(
            section.impedance_per_km(speed) * km / count, section.admittance_per_km(speed) * km / count
        )
        damping, series = _damped(series, _LINE_DAMPING)
        for near, far in itertools.pairwise([start, *(self._node() for _ in range(count - 1)), end]):
            current = self._unknowns(3)
            self._stamp(current, current, series)
            for node, other, sign in ((near, far, 1), (far, near, -1)):
                self._stamp(node, node, shunt + damping)
                self._stamp(node, other, -damping)
                self._stamp(node, current, sign * np.eye(3))
                self._stamp(current, node, -sign * np.eye(3))

    def _bay(self, terminal: str, line_node: slice) -> _Bay:
        source, bus, breaker = self._unknowns(3), self._node(), self._unknowns(3)
        impedance = sources.impedance(self.scenario.source(self.line, terminal), self.line)
        damping, series = _damped(impedance, _SOURCE_DAMPING)
        self._stamp(source, source, series)
        self._stamp(source, bus, np.eye(3))
        self._stamp(bus, source, -np.eye(3))
        self._stamp(bus, bus, damping)
        return _Bay(source, bus, breaker, line_node, damping)

    def _unknowns(self, count: int) -> slice:
        self.size += count
        return slice(self.size - count, self.size)

    def _node(self) -> slice:
        node = self._unknowns(3)
        self._stamp(node, node, _LEAKAGE_S * np.eye(3))
        return node

    def _stamp(self, rows: slice, columns: slice, immittance: Complexes | Floats) -> None:
        self._stamps.append((rows, columns, immittance.real, immittance.imag / self.omega))


def phases_of(kind: str) -> frozenset[int]:
    return frozenset(index for index, phase in enumerate(PHASES) if phase in kind)


def _switch(conductance: Floats, current: int, start: int, end: int, closed: bool) -> None:
    """An ideal switch: closed, it has no voltage across it; open, no current through it."""
    if closed:
        conductance[[start, end], current] = 1.0, -1.0
        conductance[current, [start, end]] = -1.0, 1.0
    else:
        conductance[current, current] = 1.0


def _radians(section: Section) -> float:
    return math.sqrt(abs(section.z1_ohm) * section.b1_us * 1e-6)


def _exact_pi(impedance: Complexes, admittance: Complexes) -> tuple[Complexes, Complexes]:
    """The series impedance Z·sinh(θ)/θ and each end's admittance Y·tanh(θ/2)/θ, where θ² = Z·Y."""
    first = impedance @ admittance
    second = first @ first
    third = second @ first
    series = (np.eye(3) + first / 6 + second / 120 + third / 5040) @ impedance
    return series, admittance @ (np.eye(3) / 2 - first / 24 + second / 240 - 17 * third / 40320)


def _damped(impedance: Complexes, share: float) -> tuple[Floats, Complexes]:
    """A conductance and an impedance that, in parallel, equal this impedance."""
    admittance = np.linalg.inv(impedance)
    damping = share * admittance.real
    return damping, np.linalg.inv(admittance - damping).astype(np.complex128)
