"""Decides which of a line's records belong together."""

from collections.abc import Sequence

from faultloc.likeness import Signature
from faultloc.line import Line
from faultwatch.config import CorrelationConfig
from faultwatch.correlation.clocks import in_window


def partition(line: Line, signatures: Sequence[Signature], settings: CorrelationConfig) -> list[list[int]]:
    """The indices of each event's records, earliest event first."""
    groups: list[list[int]] = []
    for index in sorted(range(len(signatures)), key=lambda index: signatures[index].moment_s):
        if groups and in_window(signatures[index].moment_s - signatures[groups[-1][0]].moment_s, settings):
            groups[-1].append(index)
        else:
            groups.append([index])
    return groups
