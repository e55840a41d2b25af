"""Where a line's past faults gather."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from faultloc.line import Line, Point
from faultwatch.event import Event, Location
from faultwatch.web.places import is_rough, point_of

RADIUS = 0.03
"""Faults within this share of the line's length of a cluster's centre belong to it."""


@dataclass(frozen=True)
class Cluster:
    point: Point
    place: Location
    """That of its most central fault."""
    events: list[Event]
    """In the order given."""
    spread_km: float
    """From the centre to its farthest fault."""


def clusters(events: Iterable[Event], line: Line) -> list[Cluster]:
    """Largest first. Each is centred on the fault that has the most neighbours not yet in a cluster."""
    faults = [
        (point, place, event)
        for event in events
        if (place := event.location)
        and not place.alternatives
        and not is_rough(place, line)
        and (point := point_of(place, line))
    ]
    # On a tree, two points are as far apart as the most that their distances from any terminal differ.
    apart = np.zeros((len(faults), len(faults)))
    for terminal in line.terminals:
        km = np.array([line.km_from(terminal, point) for point, _, _ in faults])
        apart = np.maximum(apart, np.abs(km[:, None] - km))
    near, free, found = apart <= RADIUS * line.length_km, np.ones(len(faults), dtype=bool), []
    while free.any():
        members = np.flatnonzero(near[np.argmax((near & free).sum(axis=1) * free)] & free)
        centre = members[np.argmin(apart[np.ix_(members, members)].sum(axis=1))]
        point, place, _ = faults[centre]
        found.append(
            Cluster(point, place, [faults[m][2] for m in members], float(apart[centre, members].max()))
        )
        free[members] = False
    return found
