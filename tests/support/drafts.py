"""Small COMTRADE records with every field open to change, for the forms that no tidy writer produces."""

import io
import struct
import zipfile
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime

import numpy as np

from faultwatch import config
from faultwatch.record import Source
from faultwatch.terminal import Assigner

RATE_HZ = 1200
TIME_S = np.arange(160) / RATE_HZ
START = datetime(2024, 5, 3, 9, 15, 2, 18000)
START_S = START.replace(tzinfo=UTC).timestamp()
NAMES = ("VA", "VB", "VC", "IA", "IB", "IC")
_PACKED = {"BINARY": "h", "BINARY32": "i", "FLOAT32": "f"}


def waveforms(time_s=TIME_S, kv=161.0, load_a=400.0):
    """(6, n) primary values at 60 Hz: load, then a fault on phase A from 50 ms."""
    angles = 2 * np.pi * (60 * time_s - np.arange(3)[:, None] / 3)
    volts, amperes = kv * 1e3 * (2 / 3) ** 0.5 * np.cos(angles), load_a * 2**0.5 * np.cos(angles - 0.3)
    faulted = time_s > 0.0501
    volts[0, faulted] *= 0.4
    amperes[0, faulted] = 9000 * np.cos(angles[0, faulted] - 1.3)
    return np.concatenate([volts, amperes])


@dataclass(frozen=True)
class Channel:
    name: str
    values: np.ndarray
    unit: str = ""
    phase: str = ""
    circuit: str = ""
    ratio: str = "1,1"
    flag: str = "P"
    skew_us: float = 0
    multiplier: float | None = None
    offset: float = 0

    @property
    def step(self):
        return self.multiplier or float(f"{max(np.abs(self.values - self.offset).max(), 1e-3) / 32000:.5e}")

    @property
    def stored(self):
        return np.round((self.values - self.offset) / self.step).astype(int)


def channels(names=NAMES, samples=None, units=("V",) * 3 + ("A",) * 3, phases=("",) * 6, **common):
    samples = waveforms() if samples is None else samples
    return [Channel(*fields, **common) for fields in zip(names, samples, units, phases, strict=False)]


@dataclass(frozen=True)
class Draft:
    analog: list = field(default_factory=channels)
    status: dict = field(default_factory=dict)
    station: str = "WEST"
    device: str = "21"
    revision: str = "1999"
    data: str = "ASCII"
    rates: list | None = None
    start: str = "03/05/2024,09:15:02.018000"
    trigger: str | None = None
    trailer: tuple = ("1",)
    stamps: object = None
    numbers: object = None
    marks: dict = field(default_factory=dict)
    """Stored numbers to write instead, by (sample, channel)."""
    encoding: str = "utf-8"
    name: str = "r1"

    def but(self, **changes):
        return replace(self, **changes)

    @property
    def count(self):
        return len(self.analog[0].values)

    @property
    def cfg(self):
        rates = self.rates or [(RATE_HZ, self.count)]
        old = self.revision in ("", "1991")
        lines = [
            f"{self.station},{self.device},{self.revision}".rstrip(","),
            f"{len(self.analog) + len(self.status)},{len(self.analog)}A,{len(self.status)}D",
            *(
                f"{n},{c.name},{c.phase},{c.circuit},{c.unit},{c.step},{c.offset},{c.skew_us},-32767,32767"
                + ("" if old else f",{c.ratio},{c.flag}")
                for n, c in enumerate(self.analog, 1)
            ),
            *(f"{n},{name},0" if old else f"{n},{name},,,0" for n, name in enumerate(self.status, 1)),
            "60",
            str(len(rates) if rates[0][0] else 0),
            *(f"{hz},{last}" for hz, last in rates),
            self.start,
            self.trigger or self.start,
            self.data,
            *(() if old else self.trailer),
        ]
        return "".join(line + "\r\n" for line in lines).encode(self.encoding)

    @property
    def dat(self):
        numbers = range(1, self.count + 1) if self.numbers is None else self.numbers
        stamps = np.round(np.arange(self.count) * 1e6 / RATE_HZ) if self.stamps is None else self.stamps
        stored = np.array([channel.stored for channel in self.analog]).T.tolist()
        for (sample, channel), number in self.marks.items():
            stored[sample][channel] = number
        bits = np.array(list(self.status.values()), int).reshape(-1, self.count).T.tolist()
        return b"".join(map(self._row, numbers, stamps, stored, bits))

    def _row(self, number, stamp, stored, bits):
        if self.data.upper() == "ASCII":
            fields = [number, "" if stamp is None else int(stamp), *stored, *bits]
            return (",".join(map(str, fields)) + "\r\n").encode()
        words = sum(bit << place for place, bit in enumerate(bits)).to_bytes(
            -(-len(bits) // 16) * 2, "little"
        )
        layout = f"<II{len(stored)}{_PACKED[self.data.upper()]}"
        return struct.pack(layout, number, (-1 if stamp is None else int(stamp)) % 2**32, *stored) + words

    @property
    def cff(self):
        size = "" if self.data == "ASCII" else f": {len(self.dat)}"
        parts = {"CFG": self.cfg, "INF": b"", "HDR": b"notes\r\n", f"DAT {self.data}{size}": self.dat}
        return b"".join(f"--- file type: {kind} ---\r\n".encode() + part for kind, part in parts.items())

    @property
    def files(self):
        return {f"{self.name}.cfg": self.cfg, f"{self.name}.dat": self.dat}

    def source(self, cfg=None, dat=None, folder="/inbox"):
        contents = self.cfg if cfg is None else cfg, self.dat if dat is None else dat
        files = tuple(zip((f"{self.name}.cfg", f"{self.name}.dat"), contents, strict=True))
        return Source(files[0][0], files, f"{folder}/{files[0][0]}")


def zipped(files, method=zipfile.ZIP_DEFLATED):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", method) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def line(west, east=({"station": "EAST"},), line_id="west-east", kv=161):
    """A line's configuration, with the given recorders at each end."""
    ends = {"from": "WEST", "to": "EAST", "kind": "overhead", "length_km": 40}
    return {
        "id": line_id,
        "kv": kv,
        "frequency_hz": 60,
        "sections": [ends | {"r1_ohm": 2, "x1_ohm": 15, "r0_ohm": 10, "x0_ohm": 45}],
        "terminals": [{"name": "WEST", "recorders": list(west)}, {"name": "EAST", "recorders": list(east)}],
    }


def assigner(*lines, timezone="UTC"):
    return Assigner(config.from_mapping({"lines": list(lines)}).lines, timezone)


def assign(draft, kv=161, **recorder):
    source = draft.source() if isinstance(draft, Draft) else draft
    return assigner(line([{"station": "WEST"} | recorder], kv=kv)).assign(source)


def capture(draft, **options):
    assignment = assign(draft, **options)
    assert not assignment.problems
    (only,) = assignment.captures
    return only


def assert_same_waveforms(recording, expected=None):
    """To within the rounding of 16-bit samples."""
    expected = waveforms() if expected is None else expected
    peaks = np.abs(expected).max(axis=1, keepdims=True)
    np.testing.assert_allclose(recording.samples / peaks, expected / peaks, atol=1e-4)
