"""What a CFG declares."""

from dataclasses import dataclass
from typing import Literal, NamedTuple, get_args

from faultwatch.record import dates

DataType = Literal["ASCII", "BINARY", "BINARY32", "FLOAT32"]
DATA_TYPES: tuple[DataType, ...] = get_args(DataType)


@dataclass(frozen=True)
class Analog:
    """One analog channel. Its value, in `unit`, is `multiplier` times the stored number plus `offset`."""

    name: str
    phase: str
    circuit: str
    unit: str
    multiplier: float
    """NaN where the field is empty, which leaves the channel with no values."""
    offset: float
    skew_s: float
    stored_min: float | None
    stored_max: float | None
    ratio: float | None
    """Of the instrument transformer, primary to secondary. None where the file gives none."""
    secondary: bool | None
    """Whether the values are flagged as secondary. None where there is no flag."""


class Rate(NamedTuple):
    hz: float
    """Zero where the time stamps alone give the times."""
    last_sample: int


@dataclass(frozen=True)
class Header:
    station: str
    device: str
    revision: int
    analog: tuple[Analog, ...]
    status: tuple[str, ...]
    frequency_hz: float | None
    rates: tuple[Rate, ...]
    stamps_rule: bool
    """The number of rates is given as 0, so any rate that follows is only nominal."""
    start: dates.Stamp
    trigger: dates.Stamp
    data_type: DataType
    time_multiplier: float
    time_code: str
    open_ended: bool
    """Lines that the revision calls for are missing at the end, or the last one has no line end."""

    @property
    def samples(self) -> int:
        """Zero where the file does not say."""
        return self.rates[-1].last_sample

    @property
    def date_order(self) -> dates.DateOrder:
        """1991 puts the month first. A later layout that only lacks its revision field does not."""
        later = len(self.start.date[2]) == 4 and any(channel.secondary is not None for channel in self.analog)
        return "month_first" if self.revision == 1991 and not later else "day_first"
