"""A transient simulator of faulted lines and their recorders, and the benchmarks built on it."""

from faultlab.instruments import CVTS, Ct, Cvt
from faultlab.line import Line
from faultlab.recorder import Record, Recorder, Wiring
from faultlab.scenario import FAULT_TYPES, Breaker, Fault, Grid, Inverter, Load, LoadSwitching, Scenario
from faultlab.simulation import Simulation, simulate
from faultlab.writer import Format, encode, write

__all__ = [
    "CVTS",
    "FAULT_TYPES",
    "Breaker",
    "Ct",
    "Cvt",
    "Fault",
    "Format",
    "Grid",
    "Inverter",
    "Line",
    "Load",
    "LoadSwitching",
    "Record",
    "Recorder",
    "Scenario",
    "Simulation",
    "Wiring",
    "encode",
    "simulate",
    "write",
]
