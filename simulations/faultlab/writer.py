"""Writes records as COMTRADE (IEEE C37.111) of 1991, 1999 or 2013."""

import io
import re
import zipfile
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta, tzinfo
from pathlib import Path
from typing import Literal

import numpy as np

from faultlab.arrays import PHASES, Floats
from faultlab.recorder import CHANNELS, Record

_FULL_SCALE = {"ASCII": 99998, "BINARY": 32767, "BINARY32": 2**31 - 1, "FLOAT32": 1}
_MISSING = {"ASCII": 99999, "BINARY": -32768, "BINARY32": -(2**31), "FLOAT32": np.nan}
_SAMPLE_TYPES = {"BINARY": "<i2", "BINARY32": "<i4", "FLOAT32": "<f4"}
_VT_SECONDARY_V = 110.0
_CT_RATIO_A = (2000.0, 5.0)


@dataclass(frozen=True)
class Format:
    """How a record is saved."""

    revision: Literal[1991, 1999, 2013] = 1999
    data: Literal["ASCII", "BINARY", "BINARY32", "FLOAT32"] = "BINARY"
    container: Literal["pair", "cff", "zip"] = "pair"
    secondary: bool = False
    """Save secondary values and the ratios, rather than primary values."""
    encoding: str = "utf-8"
    timezone: tzinfo = UTC
    """The zone of the time stamps. Only the 2013 revision says which it is."""
    names: tuple[str, ...] = CHANNELS
    extra: Mapping[str, tuple[str, Floats]] = field(default_factory=dict)
    """More analogue channels by name, each a unit and its values."""

    def __post_init__(self) -> None:
        if self.revision != 2013 and (self.data in ("BINARY32", "FLOAT32") or self.container == "cff"):
            raise ValueError("BINARY32, FLOAT32 and CFF need the 2013 revision")
        if self.revision == 1991 and self.secondary:
            raise ValueError("the 1991 revision has no place for transformer ratios")


@dataclass(frozen=True, eq=False)
class _Channel:
    name: str
    phase: str
    unit: str
    values: Floats
    skew_s: float = 0.0
    ratio: tuple[float, float] = (1.0, 1.0)

    def multiplier(self, data: str) -> float:
        peak = float(np.nanmax(np.abs(self.values), initial=0.0))
        return 1.0 if data == "FLOAT32" else float(f"{max(peak, 1e-3) * 1.001 / _FULL_SCALE[data]:.6e}")


def write(record: Record, folder: Path, form: Format | None = None, stem: str | None = None) -> Path:
    """Writes a record's files, making the folder if need be. Returns the CFG, CFF or ZIP file."""
    stem = stem or re.sub(r"[^\w-]", "_", f"{record.start:%Y%m%d-%H%M%S-%f}-{record.device}")
    folder.mkdir(parents=True, exist_ok=True)
    files = encode(record, form, stem)
    for name, content in files.items():
        (folder / name).write_bytes(content)
    return folder / next(iter(files))


def encode(record: Record, form: Format | None = None, stem: str = "record") -> dict[str, bytes]:
    """A record's files by name, the main one first."""
    form = form or Format()
    channels = _channels(record, form)
    cfg, dat = _configuration(record, channels, form).encode(form.encoding), _data(record, channels, form)
    if form.container == "cff":
        size = "" if form.data == "ASCII" else f": {len(dat)}"
        parts = {"CFG": cfg, "INF": b"", "HDR": b"", f"DAT {form.data}{size}": dat}
        return {f"{stem}.cff": b"".join(f"--- file type: {k} ---\r\n".encode() + v for k, v in parts.items())}
    files = {f"{stem}.cfg": cfg, f"{stem}.dat": dat}
    if form.container == "pair":
        return files
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, content in files.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return {f"{stem}.zip": packed.getvalue()}


def _channels(record: Record, form: Format) -> list[_Channel]:
    channels = []
    for index, (name, values) in enumerate(zip(form.names, record.samples, strict=True)):
        unit, ratio = ("V", (record.kv * 1e3, _VT_SECONDARY_V)) if index < 3 else ("A", _CT_RATIO_A)
        if form.secondary:
            values = values * ratio[1] / ratio[0]
        elif unit == "V":
            unit, values = "kV", values / 1e3
        channels.append(_Channel(name, PHASES[index % 3], unit, values, record.skew_s[index], ratio))
    return channels + [_Channel(name, "", unit, values) for name, (unit, values) in form.extra.items()]


def _configuration(record: Record, channels: list[_Channel], form: Format) -> str:
    old = form.revision == 1991
    rows: list[tuple[object, ...]] = [
        (record.station, record.device, *(() if old else (form.revision,))),
        (len(channels) + len(record.status), f"{len(channels)}A", f"{len(record.status)}D"),
    ]
    for number, channel in enumerate(channels, 1):
        limit = _FULL_SCALE[form.data] if form.data != "FLOAT32" else 10**9
        scale = (f"{channel.multiplier(form.data):.6e}", 0, f"{channel.skew_s * 1e6:g}", -limit, limit)
        ratio = (*(f"{side:g}" for side in channel.ratio), "S" if form.secondary else "P")
        rows.append((number, channel.name, channel.phase, "", channel.unit, *scale, *(() if old else ratio)))
    rows += [(number, name, *(() if old else ("", "")), 0) for number, name in enumerate(record.status, 1)]
    rows += [(f"{record.frequency_hz:g}",), (1,), (f"{record.rate_hz:.10g}", record.samples.shape[1])]
    for moment in (record.start, record.start + timedelta(seconds=record.trigger_s)):
        local = moment.astimezone(form.timezone)
        rows.append((local.strftime("%m/%d/%y" if old else "%d/%m/%Y"), local.strftime("%H:%M:%S.%f")))
    rows.append((form.data,))
    if not old:
        rows.append((1,))
    if form.revision == 2013:
        code = _time_code(record.start.astimezone(form.timezone))
        rows += [(code, code), (0, 0)]
    if bad := [cell for row in rows for cell in row if re.search("[,\r\n]", str(cell))]:
        raise ValueError(f"{bad[0]!r}: a COMTRADE field cannot hold a comma or a line break")
    return "".join(",".join(map(str, row)) + "\r\n" for row in rows)


def _time_code(local: datetime) -> str:
    offset_min = round((local.utcoffset() or timedelta()).total_seconds() / 60)
    hours, minutes = divmod(abs(offset_min), 60)
    sign = "-" if offset_min < 0 else "+" if offset_min else ""
    return f"{sign}{hours}" + (f"h{minutes:02}" if minutes else "")


def _data(record: Record, channels: list[_Channel], form: Format) -> bytes:
    count = record.samples.shape[1]
    analog = np.array([channel.values / channel.multiplier(form.data) for channel in channels]).T
    if form.data != "FLOAT32":
        analog = np.where(np.isnan(analog), _MISSING[form.data], np.rint(analog))
    status = np.array(list(record.status.values()), dtype=np.uint8).reshape(len(record.status), count).T
    numbers, stamps_us = np.arange(1, count + 1), np.rint(record.time_s * 1e6)
    if form.data == "ASCII":
        table = np.column_stack([numbers, stamps_us, analog, status]).astype(np.int64)
        row = ",".join(["%d"] * table.shape[1]) + "\r\n"
        return (row * count % tuple(table.ravel().tolist())).encode("ascii")
    words = np.packbits(np.pad(status, ((0, 0), (0, -status.shape[1] % 16))), axis=1, bitorder="little")
    columns = [np.c_[numbers, stamps_us].astype("<u4"), analog.astype(_SAMPLE_TYPES[form.data]), words]
    return np.hstack([np.ascontiguousarray(column).view(np.uint8) for column in columns]).tobytes()
