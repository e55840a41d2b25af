"""The six mapped channels in primary volts and amperes, checked against the line's nominal voltage."""

import math
from dataclasses import dataclass, replace

import numpy as np

from faultloc.arrays import CHANNELS, Flags, Floats
from faultwatch.channels import units, waves
from faultwatch.channels.mapping import Mapping, Term
from faultwatch.channels.units import Quantity
from faultwatch.config.recorder import RecorderConfig
from faultwatch.record import Record, RecordError

_IN_SERVICE = (0.85, 1.15)
"""The voltage of a healthy system, per unit of nominal."""
_AFTER_ROOT_TWO = (0.93, 1.12)
"""Narrower, since a factor this small could also be a wrong ratio."""
_SECONDARY_LOAD_A, _SECONDARY_PEAK_A = 10.0, 700.0
"""The most that a 5 A secondary carries before a fault, and at the peak of one."""
_PRIMARY_PEAK_A = 300e3


@dataclass(frozen=True, eq=False)
class Primary:
    samples: Floats
    """(6, n)"""
    skew_s: Floats
    remarks: tuple[tuple[str, str], ...]
    """Each a notice's code and message."""


@dataclass(frozen=True, eq=False)
class _Input:
    """One channel of the file, in volts or amperes as written."""

    values: Floats
    ratio: float
    secondary: bool

    def primary(self) -> Floats:
        return self.values * self.ratio if self.secondary else self.values

    def reflagged(self) -> "_Input":
        return replace(self, secondary=not self.secondary)


_Side = list[list[_Input]]
"""Three phases, each the sum of its inputs."""


def convert(
    record: Record,
    mapping: Mapping,
    kept: Flags,
    recorder: RecorderConfig,
    nominal_v: float,
    frequency_hz: float,
) -> Primary:
    """`kept` picks the samples; `nominal_v` is the RMS voltage from phase to ground."""
    time_s = record.time_s[kept]
    voltages, currents = (
        [[_input(record, term, terms[0], kept, quantity, recorder) for term in terms] for terms in side]
        for quantity, side in _sides(mapping)
    )
    check = _Check(record.path, time_s, frequency_hz, nominal_v, recorder)
    samples = np.concatenate(check.apply(voltages, currents))
    for name in set(recorder.invert):
        samples[CHANNELS.index(name)] *= -1
    skew_s = np.array([record.header.analog[terms[0].index].skew_s for terms in mapping.terms])
    # A skew is a fraction of a sampling period. Anything far larger is some other number in its place.
    if np.abs(skew_s).max() > max(4 * np.median(np.diff(time_s)), 0.25 / frequency_hz):
        check.remarks.append(
            ("skew_ignored", "The channel skews in the file are not plausible, and are ignored.")
        )
        skew_s = np.zeros(6)
    return Primary(samples, skew_s, tuple(check.remarks))


def _sides(mapping: Mapping) -> list[tuple[Quantity, tuple[tuple[Term, ...], ...]]]:
    return [("voltage", mapping.terms[:3]), ("current", mapping.terms[3:])]


def _input(
    record: Record, term: Term, first: Term, kept: Flags, quantity: Quantity, recorder: RecorderConfig
) -> _Input:
    channel = record.header.analog[term.index]
    unit = units.read(channel.unit)
    unit = unit if unit.quantity == quantity else units.Unit(quantity)
    values = record.values(term.index)[kept] * (term.sign * unit.factor)
    if lag_s := channel.skew_s - record.header.analog[first.index].skew_s:
        values = np.interp(record.time_s[kept], record.time_s[kept] + lag_s, values)
    own = (channel.ratio or 1.0) * unit.ratio_factor
    true = recorder.vt_ratio if quantity == "voltage" else recorder.ct_ratio
    if recorder.values:
        secondary = recorder.values == "secondary"
    else:
        # A recorder that knows no ratio cannot have applied one.
        secondary = bool(channel.secondary) or (true is not None and own == 1)
    if not secondary:
        values = values * unit.ratio_factor * (true / own if true and own != 1 else 1)
    return _Input(values, true or own, secondary)


def _summed(side: _Side) -> Floats:
    return np.array([sum(part.primary() for part in phase) for phase in side])


def _reflagged(side: _Side) -> _Side:
    return [[part.reflagged() for part in phase] for phase in side]


class _Check:
    """Corrects a scale only where exactly the file's own ratio, 1000 or √2 explains a balanced voltage."""

    def __init__(
        self, path: str, time_s: Floats, frequency_hz: float, nominal_v: float, recorder: RecorderConfig
    ) -> None:
        self.path = path
        self.time_s = time_s
        self.frequency_hz = frequency_hz
        self.nominal_v = nominal_v
        self.recorder = recorder
        self.remarks: list[tuple[str, str]] = []

    def apply(self, voltages: _Side, currents: _Side) -> tuple[Floats, Floats]:
        volts = _summed(voltages) * (self.recorder.voltage_scale or 1)
        level, factor, shared = self._level(volts), 1.0, 1.0
        flag_doubted = False
        if level is not None and not _within(level, _IN_SERVICE):
            factor, shared, flag_doubted = self._explain(level, voltages[0][0])
        currents = self._currents(currents, voltages[0][0].secondary != flag_doubted, flag_doubted)
        return volts * factor * shared, _summed(currents) * (self.recorder.current_scale or shared)

    def _level(self, volts: Floats) -> float | None:
        """The healthy voltage per unit: the highest that stays balanced. None if none does."""
        look = waves.cycles(self.time_s, volts, self.frequency_hz)
        levels = look.level[look.balanced]
        if not len(levels):
            return None
        # The first is the pre-fault voltage, unless the record starts in a fault or on a dead line.
        return float(levels[0] if levels.max() < 1.3 * levels[0] else levels.max()) / self.nominal_v

    def _explain(self, level: float, voltage: _Input) -> tuple[float, float, bool]:
        """A factor for the voltages alone, one for the currents too, and whether the flag is wrong."""
        flagged, other = ("secondary", "primary") if voltage.secondary else ("primary", "secondary")
        causes = [(1.0, False, "")]
        if self.recorder.values is None and voltage.ratio != 1:
            flip = 1 / voltage.ratio if voltage.secondary else voltage.ratio
            causes.append((flip, True, f"the values are {other}, not {flagged}"))
            causes += [
                (flip * factor, True, f"the values are {other}, not {flagged}, and V and kV are mixed up")
                for factor in (1e3, 1e-3)
            ]
        if not self._could_be_unscaled(level, voltage):
            causes[2:2] = [(factor, False, "V and kV are mixed up") for factor in (1e3, 1e-3)]
        seen = f"The voltage reads {level * self.nominal_v * math.sqrt(3) / 1e3:.4g} kV on a {self.nominal_v * math.sqrt(3) / 1e3:.4g} kV line"
        if self.recorder.voltage_scale is None:
            for shared, window in (
                (1.0, _IN_SERVICE),
                (math.sqrt(2), _AFTER_ROOT_TWO),
                (math.sqrt(0.5), _AFTER_ROOT_TWO),
            ):
                for factor, reflag, cause in causes:
                    if _within(level * factor * shared, window):
                        root = "the export is scaled by √2" if shared != 1 else ""
                        reason = " and ".join(filter(None, (cause, root)))
                        self.remarks.append(("scale_corrected", f"{seen}: {reason}. This is corrected."))
                        return factor, shared, reflag
        advice = "check the line's kv, or give the recorder its vt_ratio and ct_ratio"
        if not 1 / 3 < level < 3:
            raise RecordError(self.path, f"t{seen[1:]}; {advice}")
        if not 0.8 < level < 1.2:
            self.remarks.append(("voltage_level", f"{seen}; {advice}."))
        return 1.0, 1.0, False

    def _could_be_unscaled(self, level: float, voltage: _Input) -> bool:
        """At 100 to 120 kV, secondary volts with no ratio look just like kilovolts, and the CT ratio is unknown."""
        return voltage.ratio == 1 and 45 < level * self.nominal_v < 135 and self.recorder.values != "primary"

    def _currents(self, currents: _Side, voltage_secondary: bool, flag_doubted: bool) -> _Side:
        """A flag that is wrong for the voltages is changed for the currents too, if their size agrees."""
        first = currents[0][0]
        if self.recorder.values:
            return currents
        written = np.nan_to_num([phase[0].values for phase in currents])
        peak = float(np.abs(written).max())
        load = float(
            np.abs(written[:, : np.searchsorted(self.time_s, self.time_s[0] + 1 / self.frequency_hz)]).max()
        )
        small = peak < _SECONDARY_PEAK_A and load < _SECONDARY_LOAD_A * math.sqrt(2)
        if first.ratio == 1:
            if small and peak > 0 and voltage_secondary and self.recorder.current_scale is None:
                self.remarks.append(
                    (
                        "ratio_mismatch",
                        "The currents look secondary, and the file has no CT ratio; give the recorder its ct_ratio.",
                    )
                )
            return currents
        if flag_doubted:
            return _reflagged(currents) if first.secondary != small else currents
        if first.secondary and not small and peak * first.ratio > _PRIMARY_PEAK_A:
            self.remarks.append(
                ("scale_corrected", "The currents are primary, not secondary. This is corrected.")
            )
            return _reflagged(currents)
        return currents


def _within(value: float, bounds: tuple[float, float]) -> bool:
    return bounds[0] <= value <= bounds[1]
