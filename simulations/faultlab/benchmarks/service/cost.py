"""The CPU time from an event's files to its message, beside the `comtrade` package's merely loading them."""

import itertools
import time
from dataclasses import replace
from pathlib import Path

import comtrade

import faultlab
from faultlab import Fault, Format, Scenario
from faultlab.benchmarks.service.fleet import FIELD
from faultlab.examples import LONG, THREE_TERMINAL, TWO_TERMINAL, UNIFORM
from faultwatch import analysis, config, correlation, record
from faultwatch.terminal import Assigner

_LINES = (UNIFORM, TWO_TERMINAL, THREE_TERMINAL, LONG)
_KINDS = ("AG", "BC", "CG", "ABG", "ABC")
_RATES_HZ = (800, 960, 1200, 1920, 2000, 4000, 8000)
_FORMATS = (Format(), Format(data="ASCII"), Format(), Format(2013, "BINARY32"), Format(2013, "FLOAT32"))
_EVENTS = 40
_ROUNDS = 5


def measure(folder: Path) -> tuple[float, float]:
    """Our seconds an event, and the package's. They take turns, and each event's quickest round counts."""
    settings = config.from_mapping({"lines": list(_LINES)}, folder=folder)
    assigner = Assigner(settings.lines, settings.timezone)
    ours_s = theirs_s = 0.0
    for files in _write_events(folder):
        rounds = [(_locate_s(settings, assigner, files[0].parent), _load_s(files)) for _ in range(_ROUNDS)]
        ours_s += min(ours for ours, _ in rounds)
        theirs_s += min(theirs for _, theirs in rounds)
    return ours_s / _EVENTS, theirs_s / _EVENTS


def _write_events(folder: Path) -> list[list[Path]]:
    """Six analogue channels and one status channel, for a quarter of a second."""
    events, rates, formats = [], itertools.cycle(_RATES_HZ), itertools.cycle(_FORMATS)
    for number, line, kind in zip(range(_EVENTS), itertools.cycle(_LINES), itertools.cycle(_KINDS)):
        fault = Fault(kind, 0, line["sections"][0]["length_km"] * (number + 1) / (_EVENTS + 1), 3.0)
        recorders = {
            end["name"]: replace(FIELD, rate_hz=next(rates), seed=number) for end in line["terminals"]
        }
        records = faultlab.simulate(line, Scenario(fault), recorders).records
        plain = [replace(one, status={"TRIP": one.status["TRIP"]}) for one in records]
        events.append(
            [faultlab.write(one, folder / str(number), next(formats), one.terminal) for one in plain]
        )
    return events


def _locate_s(settings: config.Config, assigner: Assigner, folder: Path) -> float:
    began_s = time.process_time()
    sources = [source for source in record.find([folder]) if isinstance(source, record.Source)]
    captures = [capture for source in sources for capture in assigner.assign(source).captures]
    line = settings.lines_by_id[captures[0].line_id]
    (group,) = correlation.group(line, captures, settings.correlation)
    event = analysis.analyse(settings, line, group).event("benchmark")
    event.model_dump_json()
    spent_s = time.process_time() - began_s
    if not (event.complete and event.location):
        raise RuntimeError(f"{folder}: the fault was not located, so its time would mislead: {event.summary}")
    return spent_s


def _load_s(files: list[Path]) -> float:
    began_s = time.process_time()
    for cfg in files:
        comtrade.load(str(cfg), str(cfg.with_suffix(".dat")))
    return time.process_time() - began_s
