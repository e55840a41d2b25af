"""The ways one body of evidence can be explained: by a sound line, or by a fault in some section."""

from dataclasses import dataclass

import numpy as np

from faultloc.direction import looks_behind, looks_like_fault
from faultloc.equations import Equations
from faultloc.estimator import Fit, fit
from faultloc.evidence import Evidence
from faultloc.fault_type import classify
from faultloc.result import FaultType
from faultloc.sketch import Sketch, sketch

THROUGH_SPILL = 0.2
"""Below this, the current that enters the line also leaves it."""
_PLAIN_SPILL = 0.7
_REACH_SIGMAS = 4.0


@dataclass(frozen=True, eq=False)
class Explanation:
    evidence: Evidence
    sketch: Sketch
    faults: tuple[Fit, ...]
    """One for each section that could hold the fault, the best first."""
    sound: Fit | None

    @property
    def is_fault(self) -> bool:
        """A fault on the line explains the evidence clearly better than none."""
        if not self.faults or self.sound is None:
            return bool(self.faults)
        return self.sound.misfit > 2 * self.faults[0].misfit_inside + 20

    @property
    def best(self) -> Fit | None:
        return self.faults[0] if self.is_fault else self.sound

    @property
    def misfit(self) -> float:
        best = self.best
        if best is None:
            return 0.0
        # Beyond a terminal with no record, a fault may fit well outside the line.
        return best.misfit_inside if self.is_fault and not self.evidence.missing else best.misfit

    @property
    def strain(self) -> float:
        """How many times larger than stated the errors had to be; 1 where the tolerances suffice."""
        return 1.0 if self.best is None else float(np.sqrt(max(1.0, self.misfit / max(self.best.freedom, 1))))

    @property
    def is_plausible(self) -> bool:
        freedom = 1 if self.best is None else self.best.freedom
        return self.misfit < freedom + 4 * np.sqrt(2 * freedom)


def explain(evidence: Evidence) -> Explanation:
    first = sketch(evidence)
    if evidence.missing:
        if looks_like_fault(evidence):
            if looks_behind(evidence).any():
                return Explanation(evidence, first, (), _sound(evidence, first))
            return Explanation(evidence, first, _faults_anywhere(evidence, first), None)
        steady = _sound(evidence.only([0]), first.only([0])) if evidence.has_prefault else None
        return Explanation(evidence, first, (), steady)
    faults = (
        _faults_near(evidence, first) if first.spill > THROUGH_SPILL or not evidence.has_every_current else ()
    )
    plain = first.spill > _PLAIN_SPILL and evidence.has_prefault and looks_like_fault(evidence)
    plain &= evidence.has_every_current
    return Explanation(evidence, first, faults, None if plain else _sound(evidence, first))


def _sound(evidence: Evidence, first: Sketch) -> Fit:
    return fit(
        Equations(evidence, first, first.point.section, (None,) * len(evidence.phasors)), first.point.km
    )


def _types(evidence: Evidence, first: Sketch) -> tuple[FaultType | None, ...]:
    return tuple(
        classify(current, whole=evidence.has_every_current) if state in evidence.stages else None
        for state, current in enumerate(first.current)
    )


def _faults_near(evidence: Evidence, first: Sketch) -> tuple[Fit, ...]:
    """Starts in the sketch's section, and spreads to every section that a fit's error bar reaches."""
    line, types = evidence.line, _types(evidence, first)
    fits: dict[int, Fit] = {}
    pending = [(first.point.section, first.point.km)]
    while pending:
        index, km = pending.pop()
        if index in fits:
            continue
        found = fits[index] = fit(Equations(evidence, first, index, types), km)
        least = min(other.misfit_inside for other in fits.values())
        allowance = least + _REACH_SIGMAS**2 * max(1, least / found.freedom)
        section = line.sections[index]
        for node, at_km in (section.from_node, 0.0), (section.to_node, section.length_km):
            if found.misfit + ((found.km - at_km) / found.sigma_km) ** 2 <= allowance + 1e-9:
                pending += [(other, _km_of(evidence, other, node)) for other in line.sections_at[node]]
    return tuple(sorted(fits.values(), key=lambda found: found.misfit_inside))


def _km_of(evidence: Evidence, index: int, node: str) -> float:
    section = evidence.line.sections[index]
    return 0.0 if node == section.from_node else section.length_km


def _faults_anywhere(evidence: Evidence, first: Sketch) -> tuple[Fit, ...]:
    types = _types(evidence, first)
    fits = [
        fit(Equations(evidence, first, index, types), section.length_km / 2)
        for index, section in enumerate(evidence.line.sections)
    ]
    return tuple(sorted(fits, key=lambda found: found.misfit_inside + 2 * found.log_volume))
