"""A faulted line's steady state by another route than the simulator's, and with none of its code.

Each piece of line is the matrix exponential of the telegrapher's equations, turned into a two-port
admittance. Sources are Norton equivalents and the fault is a mesh of conductances.
"""

import numpy as np
from scipy.linalg import expm

TURN = np.exp(2j * np.pi / 3)
FORTESCUE = np.array([[1, 1, 1], [1, TURN**2, TURN], [1, TURN, TURN**2]])


def from_sequences(positive, zero):
    return FORTESCUE @ np.diag([zero, positive, positive]) @ np.linalg.inv(FORTESCUE)


def sequences(phasors):
    return np.linalg.solve(FORTESCUE, phasors)


def fitted(values, time_s, frequency_hz):
    """RMS phasors of the rows, beside a slowly changing offset."""
    angle, ramp = 2 * np.pi * frequency_hz * time_s, time_s - time_s.mean()
    basis = np.array([np.cos(angle), -np.sin(angle), ramp**0, ramp, ramp**2]).T
    weights = np.linalg.lstsq(basis, np.atleast_2d(values).T, rcond=None)[0]
    return (weights[0] + 1j * weights[1]) / np.sqrt(2)


def solve(line, grids, fault=None, speed=1.0):
    """Each terminal's three voltages and three currents, at `speed` times the nominal frequency."""
    pieces = []
    for index, section in enumerate(line["sections"]):
        start, end = section["from"], section["to"]
        if fault and fault.section == index and not fault.behind:
            share = fault.km / section["length_km"]
            pieces += [(start, "fault", section, share), ("fault", end, section, 1 - share)]
        else:
            pieces.append((start, end, section, 1.0))
    names = sorted({node for piece in pieces for node in piece[:2]})
    at = {name: np.arange(3) + 3 * number for number, name in enumerate(names)}
    admittance = np.zeros((3 * len(names), 3 * len(names)), dtype=complex)
    for start, end, section, share in pieces:
        both = np.r_[at[start], at[end]]
        admittance[np.ix_(both, both)] += _two_port(section, share, speed)
    line_only, injected = admittance.copy(), np.zeros(len(admittance), dtype=complex)
    for name, grid in grids.items():
        norton = np.linalg.inv(from_sequences(grid.z1_ohm, grid.z0_ohm))
        emf = grid.voltage_pu * line["kv"] * 1e3 / np.sqrt(3) * np.exp(1j * np.radians(grid.angle_deg))
        admittance[np.ix_(at[name], at[name])] += norton
        injected[at[name]] = norton @ (emf * FORTESCUE[:, 1])
    if fault:
        node = at[fault.behind or "fault"]
        admittance[np.ix_(node, node)] += _fault_mesh(fault.kind, fault.resistance_ohm)
    voltages = np.linalg.solve(admittance, injected)
    return {name: np.r_[voltages[at[name]], (line_only @ voltages)[at[name]]] for name in grids}


def _two_port(section, share, speed):
    series = from_sequences(*(section[f"r{n}_ohm"] + 1j * speed * section[f"x{n}_ohm"] for n in "10"))
    shunt = from_sequences(*(1e-6j * speed * section[f"b{n}_us"] for n in "10"))
    chain = expm(share * np.block([[np.zeros((3, 3)), series], [shunt, np.zeros((3, 3))]]))
    a, b, c, d = chain[:3, :3], chain[:3, 3:], chain[3:, :3], chain[3:, 3:]
    across = np.linalg.inv(b)
    return np.block([[d @ across, c - d @ across @ a], [-across, across @ a]])


def _fault_mesh(kind, resistance_ohm):
    faulted = np.array([phase in kind for phase in "ABC"], dtype=float)
    if faulted.sum() == 1:
        return np.diag(faulted) / resistance_ohm
    legs = faulted / (resistance_ohm / 2 if faulted.sum() == 2 else resistance_ohm)
    return np.diag(legs) - np.outer(legs, legs) / (legs.sum() + ("G" in kind) / resistance_ohm)
