"""From a Source's bytes to a Record."""

from dataclasses import dataclass, replace
from datetime import datetime, timedelta

import numpy as np

from faultloc.arrays import Flags, Floats
from faultwatch.record import cfg, dat_ascii, dat_binary, dates, encodings, limits, rows, timing
from faultwatch.record.errors import IncompleteRecord, RecordError
from faultwatch.record.header import Analog, Header
from faultwatch.record.source import Source
from faultwatch.record.table import Table

_SMALLEST_MARKER = {"ASCII": 99_999, "BINARY": 2**15, "BINARY32": 2**31, "FLOAT32": 3e38}
"""The size of the stored numbers that stand for a missing sample."""
_LARGEST_VALUE = 1e30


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
        return self.header.open_ended or self.table.open_ended or not self.header.samples

    def values(self, index: int) -> Floats:
        """An analog channel in the file's own unit. NaN where a sample is missing."""
        channel = self.header.analog[index]
        stored = self.table.analog[:, index]
        with np.errstate(all="ignore"):
            values = stored.astype(float)
            values *= channel.multiplier
            values += channel.offset
            # Most channels come nowhere near a marker or an overflow, which their extremes show at once.
            extreme = max(-float(stored.min()), float(stored.max()))
            largest = extreme * abs(channel.multiplier) + abs(channel.offset)
            if not (extreme < _SMALLEST_MARKER[self.header.data_type] and largest < _LARGEST_VALUE):
                values[self._missing(stored.astype(float), channel) | ~(np.abs(values) < _LARGEST_VALUE)] = (
                    np.nan
                )
        return values

    def status(self, index: int) -> Flags:
        return (self.table.status[:, index // 8] & (1 << index % 8)).astype(bool)

    def _missing(self, stored: Floats, channel: Analog) -> Flags:
        data_type, marker = self.header.data_type, _SMALLEST_MARKER[self.header.data_type]
        if data_type == "ASCII":
            return _marked(stored, 99_999, channel.stored_max) | _marked(stored, 999_999, channel.stored_max)
        if data_type == "FLOAT32":
            return ~(np.abs(stored) < marker)
        # The 1991 marker is -1, which every device also writes as an ordinary value.
        in_range = self.header.revision == 1991 and (channel.stored_min or 0) <= -marker
        return (stored == -marker) & (not in_range)


def _marked(stored: Floats, marker: int, declared_max: float | None) -> Flags:
    """Where an ASCII channel holds the marker, unless its values pass through that number in earnest."""
    found = stored == marker
    if (declared_max or 0) > marker and found.any() and (stored[~found] > 0.99 * marker).any():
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
    """Reads a record, or raises RecordError. With `salvage`, a DAT that is cut short gives what it has."""
    text, data = source.sections
    encoding = encoding or encodings.guess(text)
    header = cfg.parse(text.decode(encoding, "replace"), source.path)
    limits.check_samples(source.path, header.samples, len(header.analog), len(header.status))
    warnings = []
    if header.data_type != "ASCII" and dat_ascii.is_text(data):
        warnings.append(f"The CFG says {header.data_type}, but the DAT is text and is read as such.")
        header = replace(header, data_type="ASCII")
    stored = (dat_ascii if header.data_type == "ASCII" else dat_binary).read(data, header, source.path)
    table = rows.in_order(stored)
    if table is not stored:
        warnings.append("Rows of the DAT are repeated or out of order; their sample numbers put them right.")
    header = replace(header, rates=rows.rates_by_row(header.rates, table))
    partial = len(table) < header.samples
    held = f"DAT holds {len(table):,} samples where the CFG declares {header.samples:,}"
    if len(table) < 2 or (partial and not salvage):
        raise (IncompleteRecord if partial else RecordError)(source.path, f"the {held}")
    if header.samples and len(table) != header.samples:
        warnings.append(f"The {held}.")
        table = rows.without_leftovers(table, header.samples)
    time_s, oddities = timing.sample_times(header, table, source.path)
    dating = dates.settle(
        header.start, header.trigger, header.time_code, source.name, header.date_order, date_order
    )
    return Record(
        path=source.path,
        header=header,
        encoding=encoding,
        start=dating.start,
        trigger_s=dating.trigger_s if 0 <= (dating.trigger_s or 0) <= time_s[-1] else None,
        utc_offset=dating.utc_offset,
        time_s=time_s,
        table=table,
        partial=partial,
        warnings=(*warnings, *oddities, *dating.warnings),
    )
