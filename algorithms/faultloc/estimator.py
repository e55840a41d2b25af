"""Finds the smallest errors that make the equations hold: a Gauss-Helmert adjustment."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import solve_triangular

from faultloc.arrays import Complexes, Floats, Indices
from faultloc.equations import Equations
from faultloc.errors import Errors

_STEP = 1e-5
_MOST_ROUNDS = 12
_SETTLED = 2e-3


@dataclass(frozen=True, eq=False)
class Step:
    """The equations made linear about `km`: errors @ by_error = rootᵀ (gap - lever * move_km)."""

    km: float
    by_error: Floats
    causes: Indices
    root: Floats
    gap: Floats
    lever: Floats


@dataclass(frozen=True, eq=False)
class Fit:
    equations: Equations
    step: Step
    km: float
    """In the section, whose constants are continued past its ends if need be."""
    sigma_km: float
    misfit: float
    """The sum of the squared errors, each in units of its stated size: chi-squared."""
    freedom: int
    log_volume: float
    """How much room the errors leave the equations; a fit that needs less room is the likelier."""
    phasors: Complexes
    angles: Floats
    ratio: float
    voltage: Complexes
    current: Complexes

    @property
    def section(self) -> int:
        return self.equations.section

    @property
    def length_km(self) -> float:
        return self.equations.evidence.line.sections[self.section].length_km

    @property
    def km_inside(self) -> float:
        return min(max(self.km, 0.0), self.length_km)

    @property
    def misfit_inside(self) -> float:
        """The misfit with the fault held inside the section."""
        return self.misfit + ((self.km - self.km_inside) / self.sigma_km) ** 2


def fit(equations: Equations, km: float) -> Fit:
    """Adjusts from a first guess of the place. The Jacobian comes from one batch of finite differences."""
    line = equations.evidence.line
    length_km, faulted = line.sections[equations.section].length_km, any(equations.fault_types)
    counter = Errors()
    equations.solve_for(np.array([km]), counter)
    causes = np.array(counter.causes)
    errors, misfit = np.zeros(len(causes)), np.inf
    nudges = _STEP * np.eye(len(causes) + 2, len(causes), -2)
    km_nudges = _STEP * line.length_km * (np.arange(len(causes) + 2) == 1)
    for round_ in range(_MOST_ROUNDS):
        outcome = equations.solve_for(km + km_nudges, Errors(errors + nudges))
        slopes = (outcome.left_over[1:] - outcome.left_over[0]) / _STEP
        by_km, by_error = slopes[0] / line.length_km, slopes[1:]
        root = np.linalg.qr(by_error, mode="r")
        wanted = np.stack([errors @ by_error - outcome.left_over[0], by_km], axis=1)
        gap, lever = solve_triangular(root, wanted, trans="T", check_finite=False).T
        step = Step(km, by_error, causes, root, gap, lever)
        sigma_km = 1 / np.sqrt(lever @ lever + 1 / line.length_km**2)
        move_km = float(lever @ gap * sigma_km**2) if faulted else 0.0
        gap = gap - lever * move_km
        target = by_error @ solve_triangular(root, gap, check_finite=False)
        previous, misfit = misfit, float(gap @ gap)
        stride = np.abs(target - errors).max()
        settled = abs(move_km) < _SETTLED * sigma_km * 5 and abs(misfit - previous) < 0.05 * (1 + misfit)
        # Only an unrecorded terminal's source is far from linear, and it needs shorter steps.
        damping = min(1.0, 1.5 / stride) if equations.evidence.missing and round_ else 1.0
        errors = errors + damping * (target - errors)
        km = float(np.clip(km + damping * move_km, -line.length_km, length_km + line.length_km))
        if settled:
            break
    return Fit(
        equations=equations,
        step=step,
        km=km,
        sigma_km=float(sigma_km),
        misfit=misfit,
        freedom=len(gap) - faulted,
        log_volume=float(np.log(np.abs(np.diag(root))).sum()),
        phasors=outcome.phasors[0],
        angles=outcome.angles[0],
        ratio=float(outcome.ratio[0]),
        voltage=outcome.voltage[0],
        current=outcome.current[0],
    )
