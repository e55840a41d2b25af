"""Phasors with error bars, measured through the transients that follow a fault.

A waveform is taken as the fundamental plus families of random transients: decaying offsets, a CVT's slow
swings, harmonics and the line's ringing. How strong each family is comes from the waveform itself, by
restricted maximum likelihood, so no time constant or CVT parameter has to be known. A family that is absent
costs no accuracy, and one that can hardly be told from the fundamental widens the error bar.
"""

from dataclasses import dataclass

import numpy as np

from faultloc.arrays import Complexes, Floats
from faultloc.phasors import carrier, normal_equations, resolution, unskew, window
from faultloc.recording import Recording

_BAND = 4.2  # multiples of the fundamental; what lies above is projected away
_ROUNDS = 10
_RESOLUTION = 2e-6  # of the signal's size: keeps the matrices solvable when a record has no noise at all


@dataclass(frozen=True)
class _Family:
    """Damped waves: every pairing of a frequency, in multiples of the fundamental, and a decay, in cycles."""

    frequencies: tuple[float, ...]
    decays: tuple[float, ...]
    backwards: bool = False

    def waves(self, cycles: Floats) -> Floats:
        since = cycles[-1] - cycles if self.backwards else cycles - cycles[0]
        poles = np.add.outer(2j * np.pi * np.array(self.frequencies), -1 / np.array(self.decays)).ravel()
        waves = np.exp(since[:, None] * poles)
        return np.hstack([waves.real, waves.imag[:, poles.imag != 0]])


_STEADY = (np.inf,)
_IN_EVERY_CHANNEL = (
    _Family((0,), (3, 8, np.inf)),
    _Family((0,), (0.9, 1.6)),
    _Family((0,), (0.45, 0.65)),
    _Family((0,), (0.15, 0.28)),
    _Family((3, 5, 7), _STEADY),
    _Family((2, 4), (1.5,)),
    _Family((1.8, 2.3, 2.8, 3.3, 3.8, 4.3, 4.8), (0.6,)),
    # Ringing above the band leaks in only at the window's edges, where it looks like a spike.
    _Family((0, 4), (0.05,)),
    _Family((0, 4), (0.05,), backwards=True),
)
_CVT = (
    _Family((0.2, 0.35), (0.45, 0.8)),
    _Family((0.5, 0.65), (0.45, 0.8)),
    _Family((1.2, 1.7), (0.2,)),
)


@dataclass(frozen=True, eq=False)
class Measured:
    """RMS phasors, and the covariance of each one's real and imaginary parts."""

    phasors: Complexes
    """(..., 6)"""
    covariance: Floats
    """(..., 6, 2, 2)"""

    @property
    def error(self) -> Floats:
        """(..., 6) the RMS size of each phasor's error."""
        return np.sqrt(np.trace(self.covariance, axis1=-2, axis2=-1))


def steady(
    recording: Recording, start_s: float, end_s: float, frequency_hz: float, origin_s: float
) -> tuple[Measured, Floats]:
    """The phasors of a stretch with no transient in it, and each channel's RMS noise."""
    time_s, samples = window(recording, start_s, end_s)
    angle = 2 * np.pi * frequency_hz * (time_s - origin_s)
    per_cycle = len(time_s) / ((end_s - start_s) * frequency_hz)
    orders = [order for order in (1, 2, 3, 5, 7, 11, 13) if order == 1 or order < 0.45 * per_cycle]
    basis = np.hstack([*(carrier(order * angle) for order in orders), np.ones((len(angle), 1))])
    weights = np.sqrt(np.sin(np.pi * (time_s - start_s) / (end_s - start_s)).clip(0))
    gram, moments = normal_equations(basis, samples, weights)
    inverse = np.linalg.inv(gram + 1e-9 * np.eye(basis.shape[1]))
    found = np.einsum("cij,cj->ci", inverse, moments)
    spare = np.isfinite(samples).sum(axis=1) - basis.shape[1]
    variance = np.nansum((samples - found @ basis.T) ** 2, axis=1) / np.maximum(spare, 1)
    phasors = np.where(spare > 0, found[:, 0] + 1j * found[:, 1], np.nan) * unskew(recording, frequency_hz)
    return Measured(phasors, variance[:, None, None] * inverse[:, :2, :2]), np.sqrt(variance)


def rounding_covariance(recording: Recording, frequency_hz: float) -> Floats:
    """(6, 2, 2) the error that rounding to the recorder's steps leaves in a phasor.

    Sampled in step with the system, a quiet waveform is rounded alike in every cycle, so that a longer
    window does not lessen this error and no residual shows it.
    """
    per_cycle = len(recording.time_s) / (np.ptp(recording.time_s) * frequency_hz)
    return (resolution(recording) ** 2 / (6 * per_cycle))[:, None, None] * np.eye(2)


def through_transients(
    recording: Recording,
    start_s: float,
    end_s: float,
    frequency_hz: float,
    origin_s: float,
    noise: Floats,
    before: Complexes,
) -> Measured:
    """The phasors of a stretch that begins just after a change.

    `noise` is each channel's RMS noise, and `before` the phasors that the change started from: a phase's
    transients are expected to be as large as its step.
    """
    time_s, samples = window(recording, start_s, end_s)
    span = (start_s - origin_s) * frequency_hz, (end_s - origin_s) * frequency_hz
    cycles = (time_s - origin_s) * frequency_hz
    phasors, covariance = np.full(6, np.nan, complex), np.zeros((6, 2, 2))
    for triple, families in (slice(0, 3), _IN_EVERY_CHANNEL + _CVT), (slice(3, 6), _IN_EVERY_CHANNEL):
        present = np.isfinite(samples[triple])
        channels = np.arange(6)[triple][present.sum(axis=1) >= 0.5 * len(cycles)]
        kept = np.isfinite(samples[channels]).all(axis=0)
        if len(channels) and kept.sum() >= 6:
            phasors[channels], covariance[channels] = _fit(
                cycles[kept], samples[channels][:, kept], span, families, noise[channels], before[channels]
            )
    return Measured(phasors * unskew(recording, frequency_hz), covariance)


def _band(cycles: Floats, span: tuple[float, float]) -> Floats:
    """(k, n) orthonormal slow waves that fade to nothing at both ends of the window."""
    length = span[1] - span[0]
    orders = np.arange(1, int(2 * _BAND * length) + 1)
    sines = np.sin(np.pi * orders[:, None] * (cycles - span[0]) / length)
    powers, directions = np.linalg.eigh(sines @ sines.T)
    kept = powers > 1e-3 * powers[-1]
    return (directions[:, kept] / np.sqrt(powers[kept])).T @ sines


def _fit(
    cycles: Floats,
    samples: Floats,
    span: tuple[float, float],
    families: tuple[_Family, ...],
    noise: Floats,
    before: Complexes,
) -> tuple[Complexes, Floats]:
    band = _band(cycles, span)
    fundamental = band @ carrier(2 * np.pi * cycles)
    waves = [band @ family.waves(cycles) for family in families]
    kernels = np.stack([*(wave @ wave.T / np.sum(wave**2) for wave in waves), np.eye(len(band)) / len(band)])
    rough = samples @ band.T @ np.linalg.pinv(fundamental).T
    rest = samples @ band.T - rough @ fundamental.T

    steps = np.abs(rough @ [1, 1j] - np.nan_to_num(before)) ** 2 + np.sum(rest**2, axis=1) / len(cycles)
    share = (steps + 0.01 * steps.max() + 1e-12) / (steps.max() + 1e-12)
    energy = np.sum(rest**2, axis=1).max()
    floor = noise**2 + _RESOLUTION**2 * (np.mean(samples**2) + energy) + 1e-12
    strengths = np.full(len(kernels), energy / len(kernels) + floor.max())
    flat = kernels.reshape(len(kernels), -1)
    for _ in range(_ROUNDS):
        total = share[:, None, None] * (strengths @ flat).reshape(kernels.shape[1:])
        precision = np.linalg.inv(total + floor[:, None, None] * np.eye(len(band)))
        lever = precision @ fundamental
        covariance = np.linalg.inv(fundamental.T @ lever)
        unexplained = precision - lever @ covariance @ lever.transpose(0, 2, 1)
        pull = np.einsum("cij,cj->ci", unexplained, rest)
        seen = flat @ np.einsum("c,ci,cj->ij", share, pull, pull).ravel()
        expected = flat @ np.einsum("c,cij->ij", share, unexplained).ravel()
        strengths *= np.clip(seen / np.maximum(expected, 1e-300), 0.02, 50)
    found = rough + np.einsum("cij,ckj,ck->ci", covariance, lever, rest)
    return found @ np.array([1, 1j]), np.asarray(covariance, float)
