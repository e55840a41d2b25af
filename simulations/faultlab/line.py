"""The simulated line: what is really on the towers, which need not be what the configuration says."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from faultlab.arrays import Complexes, balanced

# Three conductors in a row: the outer pair is twice as far apart as the others. That takes
# (ωμ0/2π)·ln 2 from its mutual reactance, about 13 % of X1. The pattern keeps the mean as it is.
_FLAT_TOWER = 0.13 * np.array([[0, 1, -2], [1, 0, 1], [-2, 1, 0]]) / 3

# Typical positive- and zero-sequence capacitances in F/km, for sections that state no susceptance.
_TYPICAL_FARADS = {"overhead": (11e-9, 6.5e-9), "cable": (250e-9, 250e-9)}


@dataclass(frozen=True)
class Section:
    """A uniform stretch. Its constants are totals at the nominal frequency."""

    from_node: str
    to_node: str
    kind: str
    length_km: float
    z1_ohm: complex
    z0_ohm: complex
    b1_us: float
    b0_us: float
    unbalance: float = 0.0
    """0 when transposed, 1 for three conductors in a row."""

    def impedance_per_km(self, speed: float) -> Complexes:
        """The series matrix in Ω/km, at `speed` times the nominal frequency."""
        total = balanced(self.z1_ohm, self.z0_ohm)
        reactance = total.imag + self.unbalance * self.z1_ohm.imag * _FLAT_TOWER
        return (total.real + 1j * speed * reactance) / self.length_km

    def admittance_per_km(self, speed: float) -> Complexes:
        """The shunt matrix in S/km, at `speed` times the nominal frequency."""
        # Applied from both sides, so that no choice of constants gives a negative capacitance.
        tower = np.eye(3) - self.unbalance * _FLAT_TOWER / 2
        return 1e-6j * speed * tower @ balanced(self.b1_us, self.b0_us) @ tower / self.length_km


@dataclass(frozen=True)
class Line:
    """A tree of sections. Its leaves are the terminals."""

    sections: tuple[Section, ...]
    kv: float
    frequency_hz: float

    @classmethod
    def from_mapping(cls, line: Mapping[str, Any]) -> Self:
        """Reads one entry of a configuration's `lines`, with constants as totals or per km."""
        frequency_hz = float(line["frequency_hz"])
        sections = tuple(_section(entry, frequency_hz) for entry in line["sections"])
        return cls(sections, float(line["kv"]), frequency_hz)

    @property
    def nodes(self) -> Counter[str]:
        """How many sections meet at each node."""
        return Counter(node for section in self.sections for node in (section.from_node, section.to_node))

    @property
    def terminals(self) -> tuple[str, ...]:
        return tuple(node for node, meeting in self.nodes.items() if meeting == 1)

    @property
    def length_km(self) -> float:
        return sum(section.length_km for section in self.sections)

    @property
    def phase_voltage_v(self) -> float:
        return self.kv * 1e3 / 3**0.5

    def scaled(self, *, z1: complex = 1.0, z0: complex = 1.0, susceptance: float = 1.0) -> Self:
        """The line with its constants multiplied by these factors: the configured ones are then wrong."""
        sections = tuple(
            replace(
                section,
                z1_ohm=section.z1_ohm * z1,
                z0_ohm=section.z0_ohm * z0,
                b1_us=section.b1_us * susceptance,
                b0_us=section.b0_us * susceptance,
            )
            for section in self.sections
        )
        return replace(self, sections=sections)

    def untransposed(self, unbalance: float = 1.0) -> Self:
        """The line with its overhead conductors in a row, B in the middle, and never transposed."""
        sections = tuple(
            replace(section, unbalance=unbalance) if section.kind == "overhead" else section
            for section in self.sections
        )
        return replace(self, sections=sections)

    def km_from(self, section: int, km: float) -> dict[str, float]:
        """Each terminal's distance from the point `km` into a section."""
        home = self.sections[section]
        reached = {home.from_node: km, home.to_node: home.length_km - km}
        for _ in self.sections:
            for other in self.sections:
                for near, far in ((other.from_node, other.to_node), (other.to_node, other.from_node)):
                    if near in reached:
                        reached.setdefault(far, reached[near] + other.length_km)
        return {terminal: reached[terminal] for terminal in self.terminals}

    def place(self, share: float) -> tuple[int, float]:
        """The section, and the km into it, at a share of the sections laid end to end in their order."""
        left_km = share * self.length_km
        for index, section in enumerate(self.sections[:-1]):
            if left_km <= section.length_km:
                return index, left_km
            left_km -= section.length_km
        return len(self.sections) - 1, min(left_km, self.sections[-1].length_km)


def _section(entry: Mapping[str, Any], frequency_hz: float) -> Section:
    length_km, kind = float(entry["length_km"]), entry.get("kind", "overhead")

    def total(key: str, default: float | None = None) -> float:
        if entry.get(key) is not None:
            return float(entry[key])
        if entry.get(f"{key}_per_km") is not None:
            return float(entry[f"{key}_per_km"]) * length_km
        if default is None:
            raise ValueError(f"the section from {entry['from']} to {entry['to']} has no {key}")
        return default

    b1_us, b0_us = (2e6 * np.pi * frequency_hz * farads * length_km for farads in _TYPICAL_FARADS[kind])
    return Section(
        entry["from"],
        entry["to"],
        kind,
        length_km,
        complex(total("r1_ohm"), total("x1_ohm")),
        complex(total("r0_ohm"), total("x0_ohm")),
        total("b1_us", b1_us),
        total("b0_us", b0_us),
    )
