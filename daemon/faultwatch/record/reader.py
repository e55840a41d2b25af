"""From a Source's bytes to a Record."""

from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from itertools import accumulate, pairwise

import numpy as np

from faultloc.arrays import Flags, Floats
from faultwatch.record import cfg, dat_ascii, dat_binary, dates, encodings, limits, timing
from faultwatch.record.cfg import Header, Rate
from faultwatch.record.errors import IncompleteRecord, RecordError
from faultwatch.record.source import Source
from faultwatch.record.table import Table


@dataclass(frozen=True, eq=False)
class Record:
    """What one COMTRADE record holds. Channels are decoded when they are asked for."""

    path: str
    header: Header
    encoding: str
    start: datetime | None
    """The first sample's time as the file writes it, in no zone. None where the date is impossible."""
    trigger_s: float | None
    """From the first sample. None where the file's trigger time lies outside the record."""
    utc_offset: timedelta | None
    """The file's time code."""
    time_s: Floats
    table: Table
    partial: bool
    """The DAT was cut short, and this is what it held."""
    warnings: tuple[str, ...]

    @property
    def open_ended(self) -> bool:
        """The record can be read as it is, but its files end as if more might follow."""
        return self.header.open_ended or self.table.open_ended

    def values(self, index: int) -> Floats:
        """An analog channel in the file's own unit. NaN where a sample is missing."""
        channel = self.header.analog[index]
        with np.errstate(all="ignore"):
            stored = self.table.analog[:, index].astype(float)
            values = stored * channel.multiplier + channel.offset
        values[self._missing(stored, channel) | ~(np.abs(values) < 1e30)] = np.nan
        return values

    def status(self, index: int) -> Flags:
        return (self.table.status[:, index // 8] & (1 << index % 8)) != 0

    def _missing(self, stored: Floats, channel: cfg.Analog) -> Flags:
        old = self.header.revision == 1991
        if self.header.data_type == "BINARY":
            # The 1991 marker is -1, which every device also writes as an ordinary value.
            in_range = old and (channel.stored_min or 0) <= -(2**15)
            return (stored == -(2**15)) & (not in_range)
        if self.header.data_type == "BINARY32":
            return stored == -(2**31)
        if self.header.data_type == "FLOAT32":
            return ~(np.abs(stored) < 3e38)
        return _marked(stored, 99_999, channel.stored_max) | _marked(stored, 999_999, channel.stored_max)


def _marked(stored: Floats, marker: int, declared_max: float | None) -> Flags:
    """Where an ASCII channel holds the marker, unless its values pass through that number in earnest."""
    found = stored == marker
    if found.any() and ((declared_max or 0) > marker or (stored[~found] > 10 * marker + 9).any()):
        others = stored[~found]
        if (others > 0.99 * marker).any():
            repeated = np.concatenate([[False], found[1:] & found[:-1], [False]])
            return repeated[1:] | repeated[:-1]
    return found


def parse(
    source: Source,
    *,
    salvage: bool = False,
    encoding: str | None = None,
    date_order: dates.DateOrder | None = None,
) -> Record:
    """Reads a record, or raises RecordError. With `salvage`, a DAT that is cut short gives the rows it has."""
    text, data = source.sections
    limits.check_size(source.path, "the CFG", len(text), limits.CFG_BYTES)
    encoding = encoding or encodings.guess(text)
    header = cfg.parse(text.decode(encoding, "replace"), source.path)
    warnings = []
    if header.data_type != "ASCII" and dat_ascii.is_text(data):
        warnings.append(f"The CFG says {header.data_type}, but the DAT is text and is read as such.")
        header = replace(header, data_type="ASCII")
    table = (dat_ascii if header.data_type == "ASCII" else dat_binary).read(data, header, source.path)
    header = replace(header, rates=_cumulative(header.rates, len(table)))
    partial = _is_short(table, header.samples)
    if len(table) < 2 or (partial and not salvage):
        kind = IncompleteRecord if partial or not header.samples else RecordError
        raise kind(source.path, f"the DAT holds {len(table):,} of the {header.samples:,} samples declared")
    if len(table) != header.samples:
        warnings.append(f"The DAT holds {len(table):,} samples where the CFG declares {header.samples:,}.")
        table = _without_leftovers(table, header.samples)
    time_s, oddities = timing.sample_times(header, header.rates, table, source.path)
    record = Record(
        source.path, header, encoding, None, None, None, time_s, table, partial, (*warnings, *oddities)
    )
    return _dated(record, source.name, date_order)


def _dated(record: Record, name: str, forced: dates.DateOrder | None) -> Record:
    header = record.header
    usual: dates.DateOrder = "month_first" if header.revision == 1991 else "day_first"
    dating = dates.settle(header.start, header.trigger, header.time_code, name, usual, forced)
    trigger_s = (dating.trigger - dating.start).total_seconds() if dating.start and dating.trigger else None
    return replace(
        record,
        start=dating.start,
        trigger_s=trigger_s if trigger_s is not None and 0 <= trigger_s <= record.time_s[-1] else None,
        utc_offset=dating.utc_offset,
        warnings=record.warnings + dating.warnings,
    )


def _cumulative(rates: tuple[Rate, ...], rows: int) -> tuple[Rate, ...]:
    """Some recorders give each rate's own count of samples, where the standard wants a running total."""
    ends = [rate.last_sample for rate in rates]
    if rows == ends[-1] or (rows != sum(ends) and all(first <= second for first, second in pairwise(ends))):
        if all(first <= second for first, second in pairwise(ends)):
            return rates
    return tuple(Rate(rate.hz, total) for rate, total in zip(rates, accumulate(ends), strict=True))


def _is_short(table: Table, declared: int) -> bool:
    """A DAT with rows left out in the middle is whole once it reaches the last declared sample number."""
    return len(table) < declared and not (
        len(table) > 1 and table.numbers[0] <= 1 and table.numbers[-1] == declared
    )


def _without_leftovers(table: Table, declared: int) -> Table:
    """Keeps rows beyond the declared ones only while they go on counting."""
    if not 2 <= declared < len(table):
        return table
    with np.errstate(invalid="ignore"):
        breaks = np.flatnonzero(np.diff(table.numbers[declared - 1 :]) != 1)
    return table.head(declared + int(breaks[0])) if len(breaks) else table
