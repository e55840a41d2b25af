"""Signals that were steady for ever before the disturbance, so that no filter needs time to settle."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from faultlab.arrays import Complexes, Floats
from faultlab.stepping import Steady

Response = Callable[[Complexes], Complexes]
"""A transfer function of the Laplace variable s."""

_WRAP_NEPERS = 18.0


@dataclass(frozen=True, eq=False)
class Waveforms:
    """Several channels: the sinusoids from before the disturbance, plus the change since it began."""

    before: Steady
    step_s: float
    change: Floats
    """(channels, n) at whole steps from time 0."""

    @property
    def time_s(self) -> Floats:
        return np.arange(self.change.shape[1], dtype=np.float64) * self.step_s

    def of(self, channels: slice) -> "Waveforms":
        return Waveforms(self.before.of(channels), self.step_s, self.change[channels])

    def at(self, time_s: Floats) -> Floats:
        """(channels, n) values at any times up to the simulation's end, by cubic interpolation."""
        padded = np.pad(self.change, ((0, 0), (3, 0)))
        position = np.maximum(time_s / self.step_s + 3, 1.0)
        index = position.astype(np.intp)
        x = position - index
        change = (
            -x * (x - 1) * (x - 2) / 6 * padded[:, index - 1]
            + (x + 1) * (x - 1) * (x - 2) / 2 * padded[:, index]
            - (x + 1) * x * (x - 2) / 2 * padded[:, index + 1]
            + (x + 1) * x * (x - 1) / 6 * padded[:, index + 2]
        )
        return self.before.at(time_s) + change

    def filtered(self, response: Response) -> "Waveforms":
        """The signals after an analogue filter.

        The change goes through the filter's bilinear form, made exact at the fundamental. That is applied
        as a product of z-transforms, taken outside the unit circle so that the end does not wrap round.
        """
        count = self.change.shape[1]
        size = 1024 * -(-count * 5 // 4096)
        fade = np.exp(-_WRAP_NEPERS * np.arange(count) / size)
        delay = np.exp((-_WRAP_NEPERS - 2j * np.pi * np.arange(size // 2 + 1)) / size)
        omega = self.before.omegas[0]
        gain = response(omega / np.tan(omega * self.step_s / 2) * (1 - delay) / (1 + delay))
        change = np.fft.irfft(np.fft.rfft(self.change * fade, size) * gain, size)[:, :count] / fade
        phasors = self.before.phasors * response(np.asarray(1j * self.before.omegas, np.complex128))
        return Waveforms(Steady(self.before.omegas, phasors), self.step_s, change)
