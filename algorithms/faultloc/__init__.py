"""Fault location on transmission lines: arrays in, results out.

The names exported here are the public interface; the modules behind them may change.
"""

from faultloc.analysis import METHODS, analyse
from faultloc.line import Line, Point, Section, Stretch
from faultloc.recording import Recording, Tolerances
from faultloc.result import Analysis, Location, Notice, Opinion, Reclose, TerminalView

__all__ = [
    "METHODS",
    "Analysis",
    "Line",
    "Location",
    "Notice",
    "Opinion",
    "Point",
    "Reclose",
    "Recording",
    "Section",
    "Stretch",
    "TerminalView",
    "Tolerances",
    "analyse",
]
