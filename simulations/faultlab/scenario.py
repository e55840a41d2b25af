"""What stands behind each terminal, and what happens. Times are seconds from the disturbance's start."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import UTC, datetime

from faultlab.line import Line

FAULT_TYPES = ("AG", "BG", "CG", "AB", "BC", "CA", "ABG", "BCG", "CAG", "ABC")


@dataclass(frozen=True)
class Fault:
    """A fault `km` from the `from` node of a section, or `km` down another line `behind` a terminal."""

    kind: str = "AG"
    section: int = 0
    km: float = 0.0
    resistance_ohm: float = 1.0
    """To ground for one phase, between the phases for two, and in each phase for three."""
    ground_ohm: float | None = None
    """From two faulted phases to ground. The same as `resistance_ohm` unless given."""
    arc_v: float = 0.0
    """A square-wave arc voltage in each faulted phase. An arc in air takes about 1.5 kV a metre."""
    behind: str | None = None
    duration_s: float | None = None
    """It goes out at the next current zeros after this long. Behind a terminal, 70 ms unless given."""
    permanent: bool = False
    """It is still there when a breaker recloses."""
    evolves_to: str | None = None
    evolves_s: float = 0.025

    def __post_init__(self) -> None:
        for kind in (self.kind, self.evolves_to or self.kind):
            if kind not in FAULT_TYPES:
                raise ValueError(f"{kind!r} is not one of the fault types {', '.join(FAULT_TYPES)}")
        if min(self.km, self.resistance_ohm, self.ground_ohm or 0.0, self.arc_v) < 0:
            raise ValueError("a fault's distance, resistance and arc voltage cannot be negative")


@dataclass(frozen=True)
class LoadSwitching:
    """A load on a terminal's bus that is switched on, or off."""

    terminal: str
    mw: float = 100.0
    mvar: float = 30.0
    on: bool = True


@dataclass(frozen=True)
class Grid:
    """A balanced voltage behind an impedance."""

    z1_ohm: complex
    z0_ohm: complex | None = None
    """1.2 times `z1_ohm` unless given."""
    voltage_pu: float = 1.0
    angle_deg: float = 0.0


@dataclass(frozen=True)
class Load:
    """An end with no infeed."""

    mw: float = 20.0
    mvar: float = 5.0
    z0_ohm: complex | None = None
    """A grounded transformer, which feeds zero-sequence current alone. Ungrounded unless given."""


@dataclass(frozen=True)
class Inverter:
    """A plant behind a grounded transformer. It limits its current and feeds no negative sequence."""

    mva: float = 100.0
    power_pu: float = 0.8
    limit_pu: float = 1.2
    reactive_gain: float = 2.0
    """Reactive current for each unit of voltage dip. It takes priority over the active current."""
    response_s: float = 0.004


Source = Grid | Load | Inverter


@dataclass(frozen=True)
class Breaker:
    """A terminal's relay and breaker. Each pole interrupts at its first current zero after it parts."""

    trip_s: float | None = 0.025
    """From the fault's start, or a reclose on to it, to the trip command. None: the relay never trips."""
    opening_s: float = 0.04
    """From the trip command to the contacts' parting."""
    single_pole: bool = False
    """Open only the faulted phase for a first fault from one phase to ground."""
    stuck: str = ""
    """The poles that fail to open, such as "B"."""
    dead_s: float | None = None
    """Reclose once, this long after the contacts part."""
    open: bool = False
    """It is open from the start."""
    close_s: float | None = None
    """When a breaker that was open from the start is closed."""
    overtrips: bool = False
    """The relay also trips for a fault behind a terminal."""


@dataclass(frozen=True)
class Scenario:
    """One disturbance. With none, the recorders trigger on a healthy line."""

    disturbance: Fault | LoadSwitching | None = None
    sources: Mapping[str, Source] = field(default_factory=dict)
    """By terminal. The others get a grid of 8 to 20 kA, each a few degrees behind the one before."""
    breakers: Breaker | Mapping[str, Breaker] = field(default_factory=dict)
    """One for every terminal, or some by terminal."""
    inception_deg: float = 60.0
    """Where phase A of a source at angle 0 is at the start: 0 at its rising zero, 90 at its peak."""
    frequency_hz: float | None = None
    """The nominal frequency unless given."""
    harmonics: Mapping[int, float] = field(default_factory=dict)
    """Each order's share of the grids' voltages, such as {5: 0.02}."""
    reversed_rotation: bool = False
    time: datetime = datetime(2024, 3, 14, 1, 15, 2, 118000, tzinfo=UTC)
    """The disturbance's true start."""

    @property
    def fault(self) -> Fault | None:
        return self.disturbance if isinstance(self.disturbance, Fault) else None

    def source(self, line: Line, terminal: str) -> Source:
        if terminal in self.sources:
            return self.sources[terminal]
        order = line.terminals.index(terminal)
        reactance = line.phase_voltage_v / (20e3, 12e3, 8e3)[order % 3]
        return Grid(complex(reactance / 12, reactance), angle_deg=-(0.0, 6.0, 4.0, 5.0)[order % 4])

    def breaker(self, terminal: str) -> Breaker:
        return self.breakers if isinstance(self.breakers, Breaker) else self.breakers.get(terminal, Breaker())

    def check(self, line: Line) -> None:
        """Raises ValueError if the scenario names a place that the line does not have."""
        named = [*self.sources, *(() if isinstance(self.breakers, Breaker) else self.breakers)]
        match self.disturbance:
            case LoadSwitching(terminal=terminal) | Fault(behind=str(terminal)):
                named.append(terminal)
            case Fault(section=section, km=km):
                if not 0 <= section < len(line.sections) or km > line.sections[section].length_km:
                    raise ValueError(f"the line has no point {km} km into section {section}")
        for name in named:
            if name not in line.terminals:
                raise ValueError(f"{name!r} is not one of the terminals {', '.join(line.terminals)}")
