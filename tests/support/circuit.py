"""A faulted line's steady state by nodal analysis of short pi cells, with no use of the line equations."""

from itertools import pairwise

import numpy as np

from faultloc.line import Line, Section
from faultloc.recording import Recording

TURN = np.exp(2j * np.pi / 3)
FAULT_TYPES = ["AG", "BG", "CG", "AB", "BC", "CA", "ABG", "BCG", "CAG", "ABC"]


def overhead(start, end, km):
    return Section(start, end, "overhead", km, *(km * each for each in (0.04, 0.34, 0.25, 1.0, 4.9, 2.7)))


def cable(start, end, km):
    return Section(start, end, "cable", km, *(km * each for each in (0.015, 0.1, 0.04, 0.06, 168, 0)))


COMPOUND = Line((overhead("S", "J1", 6.5), overhead("J2", "J1", 26), cable("J2", "R", 2)), 161, 60)
THREE_TERMINALS = Line((*COMPOUND.sections, overhead("J1", "J3", 5), cable("T", "J3", 3)), 161, 60)
FIVE_TERMINALS = Line(
    (
        *(
            overhead("R", "P1", 20),
            overhead("P1", "T1", 12),
            overhead("P1", "P2", 15),
            overhead("P2", "T2", 9),
        ),
        *(overhead("P3", "P2", 25), cable("P3", "T3", 4), overhead("P3", "T4", 18)),
    ),
    345,
    50,
)


def coupled(zero, positive):
    return positive * np.eye(3) + (zero - positive) / 3


def fault_admittance(fault_type, ohm):
    """Each faulted phase reaches a star point through `ohm`; a ground fault's star point is earthed."""
    legs = np.array([phase in fault_type.removesuffix("G") for phase in "ABC"]) / ohm
    return np.diag(legs) - (0 if fault_type.endswith("G") else np.outer(legs, legs) / legs.sum())


def solve(line, at=None, fault_type="AG", ohm=1.0, *, load_deg=8.0, cells=6):
    """Each terminal's six RMS phasors. `at` is a Point, a terminal's bus by name, or None for no fault."""
    nodes = {name: number for number, name in enumerate(line.sections_at)}
    links = []
    for index, section in enumerate(line.sections):
        cuts = set(np.linspace(0, 1, cells + 1)[1:-1].round(9))
        if getattr(at, "section", None) == index:
            cuts.add(round(at.km / section.length_km, 9))
        stops = [
            (0.0, section.from_node),
            *((cut, (index, cut)) for cut in sorted(cuts)),
            (1.0, section.to_node),
        ]
        for (start, first), (end, second) in pairwise(stops):
            series = np.linalg.inv(coupled(section.z0_ohm, section.z1_ohm) * (end - start))
            shunt = 0.5e-6j * coupled(section.b0_us, section.b1_us) * (end - start)
            links.append(
                (nodes.setdefault(first, len(nodes)), nodes.setdefault(second, len(nodes)), series, shunt)
            )
    matrix, injected = np.zeros((len(nodes), 3, len(nodes), 3), complex), np.zeros((len(nodes), 3), complex)
    for first, second, series, shunt in links:
        for here, there in ((first, second), (second, first)):
            matrix[here, :, here] += series + shunt
            matrix[here, :, there] -= series
    for number, terminal in enumerate(line.terminals):
        source = np.linalg.inv(coupled(1 + 9j, 0.5 + 6j) * (1 + 0.4 * number))
        emf = line.phase_voltage_v * np.exp(-1j * np.radians(load_deg * (number % 3))) * TURN ** -np.arange(3)
        matrix[nodes[terminal], :, nodes[terminal]] += source
        injected[nodes[terminal]] = source @ emf
    if at is not None:
        node = nodes[
            at if isinstance(at, str) else (at.section, round(at.km / line.sections[at.section].length_km, 9))
        ]
        matrix[node, :, node] += fault_admittance(fault_type, ohm)
    volts = np.linalg.solve(matrix.reshape(injected.size, -1), injected.ravel()).reshape(-1, 3)
    ends = {}
    for terminal in line.terminals:
        here = nodes[terminal]
        first, second, series, shunt = next(link for link in links if here in link[:2])
        current = series @ (volts[here] - volts[first + second - here]) + shunt @ volts[here]
        ends[terminal] = np.concatenate([volts[here], current])
    return ends


def recordings(line, before, during, *, prefault_cycles=5.0, fault_cycles=6.0, rates_hz=(1920,)):
    """Sinusoids that step from one state to the other, with a decaying offset that keeps currents continuous.

    Every recorder starts at another moment and has its own clock error.
    """
    made, omega = [], 2 * np.pi * line.frequency_hz
    for number, terminal in enumerate(during):
        rate_hz = rates_hz[number % len(rates_hz)]
        lead_s = (prefault_cycles + 0.137 * number) / line.frequency_hz
        time_s = np.arange(0, lead_s + fault_cycles / line.frequency_hz, 1 / rate_hz)
        since_s = time_s - lead_s
        turning = np.sqrt(2) * np.exp(1j * omega * since_s)
        offset = np.sqrt(2) * (before[terminal] - during[terminal]).real * (np.arange(6) >= 3)
        faulted = np.outer(during[terminal], turning).real + np.outer(offset, np.exp(-since_s / 0.03))
        samples = np.where(since_s < 0, np.outer(before[terminal], turning).real, faulted)
        made.append(Recording(terminal, 1.7e9 - lead_s + 0.0123 * number, time_s, samples))
    return made
