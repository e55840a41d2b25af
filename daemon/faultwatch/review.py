"""The `protection` entries of an event: one for each recorded terminal."""

import cmath
import math
from typing import Literal

from pydantic import BaseModel, ConfigDict

from faultloc.protection import findings, loops
from faultloc.protection.evidence import Evidence
from faultloc.protection.review import Review
from faultloc.protection.review import review as review_terminal
from faultloc.protection.settings import Direction, Settings
from faultloc.result import Analysis
from faultwatch.config.line import LineConfig
from faultwatch.config.protection import ProtectionConfig


class _Part(BaseModel):
    model_config = ConfigDict(frozen=True, use_attribute_docstrings=True)


class Impedance(_Part):
    """Primary ohms."""

    r_ohm: float
    x_ohm: float


class Finding(_Part):
    """One conclusion about a terminal's protection, in plain words."""

    code: str
    level: findings.Level
    """`unknown` where the records cannot tell."""
    message: str


class ZoneEntry(_Part):
    """What one distance zone saw."""

    zone: int
    entered_ms: float | None
    """When the impedance first entered the zone, or null if it never did."""
    load_blocked: bool
    """The impedance lay in the zone's shape, but load encroachment took it for load."""


class OvercurrentEntry(_Part):
    """What one overcurrent element saw."""

    element: Literal["phase", "ground"]
    current_a: float
    """The largest phase current, or 3·I0."""
    multiple: float
    """Of the pickup."""
    direction: Direction | None
    expected_ms: float | None
    """When it would trip if the fault went on, or null for never."""


class ProtectionEntry(_Part):
    """What one terminal's protection saw and did. Times run from the fault's start."""

    terminal: str
    trip_ms: float | None = None
    """When the first trip channel rose."""
    trip_channel: str | None = None
    clearing_ms: float | None = None
    """When the last pole was interrupted."""
    direction: Direction | None = None
    """Of the fault: forward is towards the line."""
    loop: str | None = None
    """The faulted measuring loop: AG, BG, CG, AB, BC or CA."""
    apparent_impedance: Impedance | None = None
    """What that loop measured."""
    line_impedance: Impedance | None = None
    """The line's positive-sequence impedance up to the located fault."""
    corrected_impedance: Impedance | None = None
    """For an inverter-fed terminal: the apparent impedance, freed of infeed and the fault's resistance."""
    infeed_error_pct: float | None = None
    """Apparent less true reactance, in % of the line's to the nearest terminal. Above 0 underreaches."""
    infeed_ratio: float | None = None
    """The current into the fault over this terminal's current."""
    source_impedance_ratio: float | None = None
    """The source's impedance over the reach of zone 1 or, with no zones set, over the line's."""
    secure_reach_ohm: float | None = None
    """How much of zone 1 a CVT's transient leaves secure at that ratio."""
    zones: tuple[ZoneEntry, ...] = ()
    overcurrent: tuple[OvercurrentEntry, ...] = ()
    expected_trip_ms: float | None = None
    """When the first element in the settings would trip, if the fault went on."""
    expected_element: str | None = None
    findings: tuple[Finding, ...] = ()


def review(line: LineConfig, analysis: Analysis) -> list[ProtectionEntry]:
    return [_entry(terminal) for terminal in reviews(line, analysis)]


def reviews(line: LineConfig, analysis: Analysis, *, tracked: bool = False) -> list[Review]:
    """Each recorded terminal's review with all its evidence, as the plots need it."""
    return [
        review_terminal(line.model, analysis, view, _settings(line, view.terminal), tracked=tracked)
        for view in analysis.terminals
    ]


def _settings(line: LineConfig, name: str) -> Settings:
    terminal = line.terminal(name)
    angle_deg = math.degrees(cmath.phase(loops.own_line_ohm(line.model, name)[0]))
    return (terminal.protection or ProtectionConfig()).resolved(angle_deg, inverter_fed=terminal.inverter_fed)


def _entry(reviewed: Review) -> ProtectionEntry:
    evidence = reviewed.evidence
    measured, expected = evidence.measured, evidence.expected
    return ProtectionEntry(
        terminal=evidence.view.terminal,
        trip_ms=_ms(evidence.observed.trip_s),
        trip_channel=evidence.observed.trip_channel,
        clearing_ms=_ms(evidence.view.clearing_s),
        direction=measured.direction,
        loop=measured.loop,
        apparent_impedance=_impedance(measured.apparent_ohm),
        line_impedance=_impedance(measured.line_ohm),
        corrected_impedance=_impedance(measured.corrected_ohm),
        infeed_error_pct=_rounded(_infeed_error_pct(evidence), 1),
        infeed_ratio=_rounded(abs(measured.feed.gain), 2) if measured.feed else None,
        source_impedance_ratio=_rounded(evidence.source_ratio, 2),
        secure_reach_ohm=_rounded(evidence.secure_reach_ohm, 3),
        zones=tuple(
            ZoneEntry(zone=zone.number, entered_ms=_ms(zone.entered_s), load_blocked=zone.load_blocked)
            for zone in evidence.zones
        ),
        overcurrent=tuple(
            OvercurrentEntry(
                element=decision.element,
                current_a=round(decision.current_a),
                multiple=round(decision.multiple, 2),
                direction=decision.direction,
                expected_ms=_ms(decision.timing.expected_s),
            )
            for decision in evidence.overcurrent
        ),
        expected_trip_ms=_ms(expected.expected_s) if expected else None,
        expected_element=expected.name.removeprefix("the ").removesuffix(" element") if expected else None,
        findings=tuple(Finding(code=f.code, level=f.level, message=f.message) for f in reviewed.findings),
    )


def _infeed_error_pct(evidence: Evidence) -> float | None:
    if evidence.measured.error_ohm is None:
        return None
    own_ohm, _ = loops.own_line_ohm(evidence.line, evidence.view.terminal)
    return 100 * evidence.measured.error_ohm.imag / own_ohm.imag


def _rounded(value: float | None, decimals: int) -> float | None:
    return round(value, decimals) + 0.0 if value is not None and math.isfinite(value) else None


def _ms(seconds: float | None) -> float | None:
    return None if seconds is None else _rounded(seconds * 1e3, 1)


def _impedance(ohms: complex | None) -> Impedance | None:
    return None if ohms is None else Impedance(r_ohm=round(ohms.real, 3), x_ohm=round(ohms.imag, 3))
