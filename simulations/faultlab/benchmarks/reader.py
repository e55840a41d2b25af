"""Times the COMTRADE reader against the comtrade package, and prints the figures as Markdown.

Both read the same files from disk, in one run, and decode every analog and status channel.
"""

import argparse
import math
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, Literal

import comtrade
import numpy as np

from faultlab.recorder import Record
from faultlab.writer import Format, write
from faultwatch import record

GOAL = 3.0
"""The least speed-up that passes, on the large records."""
_RATE_HZ = 4800.0
_EXTRA_ANALOG, _STATUS = 18, 64
_TYPES: tuple[Literal["ASCII", "BINARY", "FLOAT32"], ...] = ("ASCII", "BINARY", "FLOAT32")


@dataclass(frozen=True)
class Result:
    data: str
    samples: int
    file_mb: float
    ours_s: float
    theirs_s: float
    peak_mb: float

    @property
    def speed_up(self) -> float:
        return self.theirs_s / self.ours_s


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--samples",
        type=_samples,
        default=10_000,
        help="in the usual record; the large one has ten times as many (default 10000)",
    )


def main(args: argparse.Namespace) -> int:
    print("| Type | Samples | File, MB | faultwatch, ms | `comtrade`, ms | Speed-up | Peak memory, MB |")
    print("|---|--:|--:|--:|--:|--:|--:|")
    results = []
    for data in _TYPES:
        for samples in (args.samples, 10 * args.samples):
            with tempfile.TemporaryDirectory() as folder:
                one = measure(Path(folder), data, samples)
            results.append(one)
            print(
                f"| {data} | {samples:,} | {one.file_mb:.1f} | {1e3 * one.ours_s:,.1f} "
                f"| {1e3 * one.theirs_s:,.0f} | {one.speed_up:.1f}× | {one.peak_mb:.1f} |",
                flush=True,
            )
    least = min(one.speed_up for one in results if one.samples > args.samples)
    print(f"\nOn the large records the least speed-up is {least:.1f}×; the goal is {GOAL:g}×.")
    return int(least < GOAL)


def measure(folder: Path, data: Literal["ASCII", "BINARY", "FLOAT32"], samples: int) -> Result:
    """CPU times, the best of three. Raises AssertionError if the two readers' values differ."""
    path = _write(folder, data, samples)
    ours_s, ours = _timed(lambda: _read_ours(path))
    theirs_s, theirs = _timed(lambda: _read_theirs(path))
    for first, second in zip(ours, theirs, strict=True):
        np.testing.assert_allclose(first, second, rtol=1e-5, atol=1e-6)  # theirs are single precision
    tracemalloc.start()
    _read_ours(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    size = sum(file.stat().st_size for file in folder.iterdir())
    return Result(data, samples, size / 1e6, ours_s, theirs_s, peak / 1e6)


def _write(folder: Path, data: Literal["ASCII", "BINARY", "FLOAT32"], samples: int) -> Path:
    random = np.random.default_rng(0)
    time_s = np.arange(samples) / _RATE_HZ
    waves = np.cos(2 * np.pi * (60 * time_s - np.arange(6 + _EXTRA_ANALOG)[:, None] / 3))
    waves += random.normal(0, 1e-3, waves.shape)
    made = Record(
        terminal="WEST",
        station="WEST",
        device="DFR",
        kv=161,
        frequency_hz=60,
        rate_hz=_RATE_HZ,
        start=datetime(2024, 3, 14, tzinfo=UTC),
        onset_s=0.0,
        trigger_s=0.0,
        samples=waves[:6] * np.repeat([131e3, 800], 3)[:, None],
        skew_s=np.zeros(6),
        status={f"S{number}": time_s > random.uniform(0, time_s[-1]) for number in range(_STATUS)},
    )
    extra = {f"I{number}": ("A", 500 * wave) for number, wave in enumerate(waves[6:])}
    return write(made, folder, Format(revision=2013, data=data, extra=extra), "record")


def _read_ours(path: Path) -> list[Any]:
    (source,) = record.find([path])
    if isinstance(source, record.RecordError):
        raise source
    read = record.parse(source)
    analog = [read.values(index) for index in range(len(read.header.analog))]
    return [read.time_s, *analog, *(read.status(index) for index in range(len(read.header.status)))]


def _read_theirs(path: Path) -> list[Any]:
    read = comtrade.load(str(path), use_numpy_arrays=True, ignore_warnings=True)
    return [read.time, *read.analog, *read.status]


def _timed(read: Callable[[], list[Any]]) -> tuple[float, list[Any]]:
    best = math.inf
    for _ in range(3):
        began = time.process_time()
        arrays = read()
        best = min(best, time.process_time() - began)
    return best, arrays


def _samples(text: str) -> int:
    if not text.isdecimal() or not 100 <= int(text) <= 100_000:
        raise argparse.ArgumentTypeError("must be a whole number from 100 to 100000")
    return int(text)
