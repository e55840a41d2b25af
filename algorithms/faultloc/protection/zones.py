"""The shapes of distance zones in the impedance plane."""

import cmath
import math

import numpy as np
from numpy.typing import ArrayLike

from faultloc.arrays import Complexes, Flags
from faultloc.protection.settings import LoadArea, Zone

_LOWER_EDGE = cmath.rect(1, math.radians(-15))
_LEFT_EDGE = cmath.rect(1, math.radians(115))
"""A quadrilateral's directional lines."""


def inside(zone: Zone, impedance: ArrayLike, behind: ArrayLike = 0j, scale: float = 1.0) -> Flags:
    """Whether a zone, with its reaches multiplied by `scale`, holds each impedance. NaN lies outside.

    `behind` is (remembered voltage − voltage) / current. It turns the mho circle into the dynamic one of
    the CVT paper's table 3, which grows back to the source and is cut off by a reactance and a directional
    comparator. At 0 those two touch the plain circle and change nothing.
    """
    sign = 1 if zone.direction == "forward" else -1
    seen, reach = sign * np.asarray(impedance, dtype=complex), scale * zone.reach
    polarising = seen + sign * np.asarray(behind, dtype=complex)
    ahead = (polarising * reach.conjugate()).real > 0
    if zone.shape == "mho":
        short = ((reach - seen) * reach.conjugate()).real >= 0
        return (((reach - seen) * polarising.conj()).real >= 0) & short & ahead
    aside_ohm = np.abs(seen.real - seen.imag * reach.real / reach.imag)
    in_sector = ((polarising / _LOWER_EDGE).imag >= 0) & ((polarising / _LEFT_EDGE).imag <= 0)
    return (np.abs(seen.imag) <= reach.imag) & (aside_ohm <= scale * zone.resistance_ohm) & in_sector


def outline(zone: Zone, behind: complex = 0j) -> Complexes:
    """The corners of a polygon that follows the zone's edge. Only a mho grows with `behind`."""
    sign, reach = (1 if zone.direction == "forward" else -1), zone.reach
    if zone.shape == "mho":
        tail = -sign * behind
        circle = (reach + tail) / 2 + (reach - tail) / 2 * np.exp(2j * np.pi * np.arange(120) / 120)
        along = circle / reach
        return sign * reach * (np.minimum(along.real, 1) + 1j * along.imag)

    def on_blinder(edge: complex, aside_ohm: float) -> complex:
        return edge * aside_ohm / (edge.real - edge.imag * reach.real / reach.imag)

    right, left = on_blinder(_LOWER_EDGE, zone.resistance_ohm), on_blinder(_LEFT_EDGE, -zone.resistance_ohm)
    if left.imag < reach.imag:
        corners = [reach - zone.resistance_ohm, left]
    else:
        corners = [_LEFT_EDGE * reach.imag / _LEFT_EDGE.imag]
    return sign * np.array([0, right, reach + zone.resistance_ohm, *corners])


def is_load(area: LoadArea, impedance: ArrayLike, scale: float = 1.0) -> Flags:
    """Whether each impedance is taken for load, flowing either way."""
    seen = np.asarray(impedance, dtype=complex)
    flat = np.abs(seen.imag) <= np.abs(seen.real) * math.tan(math.radians(area.angle_deg))
    return flat & (np.abs(seen) >= scale * area.min_ohm)
