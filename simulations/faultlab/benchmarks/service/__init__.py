"""Measures the daemon: the cost of an event, its latency, and both again at the size of a large utility."""

import argparse
import os
import platform
import statistics
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from faultlab.benchmarks.service import cost
from faultlab.benchmarks.service.fleet import Fleet
from faultlab.benchmarks.service.rig import Rig, running
from faultlab.benchmarks.service.seeding import fill_inbox, fill_store

PARTS = ("cost", "latency", "scale")

_STORM_WARM_UP = 0.25
"""The share of the storm after which the caches are full."""
_FLAT_MB = 10.0


class Figure(NamedTuple):
    name: str
    value: float
    unit: str
    limit: float | None = None

    @property
    def holds(self) -> bool:
        return self.limit is None or self.value <= self.limit

    def __str__(self) -> str:
        verdict = "" if self.limit is None else f"limit {self.limit:g}: {'holds' if self.holds else 'MISSED'}"
        return f"{self.name:<58}{self.value:>9.2f} {self.unit:<9}{verdict}".rstrip()


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--only", action="append", choices=PARTS, help="scale includes latency")
    parser.add_argument("--events", type=int, default=40, help="faults for each latency figure")
    parser.add_argument("--lines", type=int, default=2000)
    parser.add_argument("--files", type=int, default=100_000, help="old files in the inbox and the store")
    parser.add_argument("--storm", type=int, default=1000, help="events in the storm")
    parser.add_argument("--idle-s", type=float, default=300, help="long enough to include a sweep")
    parser.add_argument("--one-folder", action="store_true", help="put every file in the inbox's root")
    parser.add_argument("--polled", action="store_true", help="no file notifications, as on a network mount")


def main(args: argparse.Namespace) -> int:
    """Returns 1 if a limit is missed."""
    print(
        f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}; simulated records"
    )
    with tempfile.TemporaryDirectory(prefix="faultwatch-benchmark-") as folder:
        held = True
        for figure in _measure(Path(folder), args):
            print(figure, flush=True)
            held &= figure.holds
    return 0 if held else 1


def _measure(folder: Path, args: argparse.Namespace) -> Iterator[Figure]:
    parts = set(args.only or PARTS)
    if "cost" in parts:
        ours_s, theirs_s = cost.measure(folder / "cost")
        yield Figure("Reading and analysing an event", 1000 * ours_s, "ms")
        yield Figure("Loading its files with the comtrade package", 1000 * theirs_s, "ms")
        yield Figure("Ratio", ours_s / theirs_s, "times", 15)
    if parts & {"latency", "scale"}:
        with running(folder / "small", Fleet(2, one_folder=args.one_folder), polled=args.polled) as rig:
            delays_ms = _latencies_ms(rig, args)
        small_ms = statistics.median(delays_ms)
        yield Figure("Last byte to MQTT message, median", small_ms, "ms", None if args.polled else 250)
        yield Figure("Last byte to MQTT message, longest", max(delays_ms), "ms")
        if "scale" in parts:
            yield from _at_scale(folder / "large", args, small_ms)


def _at_scale(folder: Path, args: argparse.Namespace, small_ms: float) -> Iterator[Figure]:
    fleet = Fleet(args.lines, one_folder=args.one_folder)
    print(f"Writing {args.files:,} old files for {args.lines:,} lines...", file=sys.stderr)
    old = fill_inbox(folder / "inbox", fleet, args.files)
    with running(folder, fleet, polled=args.polled, state="first-start") as rig:
        delays_ms = _latencies_ms(rig, args)
        yield Figure(
            "First start: median latency while old files are read", statistics.median(delays_ms), "ms"
        )
        yield Figure("First start: longest latency", max(delays_ms), "ms")
        yield Figure("First start: peak memory", rig.peak_memory_mb(), "MB", 300)
        rig.clear_uploads()
    fill_store(folder / "inbox", folder / "state", fleet, old)
    with running(folder, fleet, polled=args.polled) as rig:
        yield Figure("At scale: start to first answer on HTTP", rig.start_s, "s")
        delays_ms = _latencies_ms(rig, args)
        median_ms = statistics.median(delays_ms)
        yield Figure("At scale: median latency", median_ms, "ms")
        yield Figure("At scale: median latency against the small site's", median_ms / small_ms, "times", 2)
        yield Figure("At scale: longest latency", max(delays_ms), "ms")
        yield Figure(
            "At scale: idle CPU, with /metrics scraped every 15 s", rig.idle_cpu_pct(args.idle_s), "%", 2
        )
        yield from _storm(rig, args.storm)
        yield Figure("At scale: peak memory", rig.peak_memory_mb(), "MB", 300)


def _latencies_ms(rig: Rig, args: argparse.Namespace) -> list[float]:
    """The pauses span several polls, or each fault would come just after the poll that found the last."""
    return rig.latencies_ms(args.events, longest_pause_s=6.0 if args.polled else 0.5)


def _storm(rig: Rig, count: int) -> Iterator[Figure]:
    began_s, heard = time.monotonic(), rig.complete_events
    rig.upload_at_once(count)
    rig.wait_for(heard + round(_STORM_WARM_UP * count))
    warm_mb = rig.memory_mb()
    rig.wait_for(heard + count)
    yield Figure(f"Storm of {count:,} events: rate", count / (time.monotonic() - began_s), "a second")
    yield Figure("Storm: growth of memory after the first quarter", rig.memory_mb() - warm_mb, "MB", _FLAT_MB)
