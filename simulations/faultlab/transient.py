"""Runs a scenario in time, from one switching to the next, and gives the primary waveforms."""

import math
from dataclasses import dataclass

import numpy as np

from faultlab import sources
from faultlab.arrays import Floats
from faultlab.circuit import Circuit, Switches
from faultlab.inverters import Inverters
from faultlab.line import Line
from faultlab.scenario import Scenario
from faultlab.sequence import Operation, Sequence
from faultlab.stepping import STEPS_PER_CYCLE, Decay, Steady, steady_state
from faultlab.waveforms import Waveforms

_LOOK_AHEAD = STEPS_PER_CYCLE * 5 // 8
_ARC_HOLDS = STEPS_PER_CYCLE // 16  # an arc does not reverse again on the ripple of its own reversal
_NO_CURRENT_A = 1e-3


@dataclass(frozen=True, eq=False)
class Primary:
    """What happened on the high-voltage side."""

    terminals: tuple[str, ...]
    waveforms: Waveforms
    operations: tuple[Operation, ...]

    def bus_voltages(self, terminal: str) -> Waveforms:
        return self._three(9 * self.terminals.index(terminal))

    def line_voltages(self, terminal: str) -> Waveforms:
        return self._three(9 * self.terminals.index(terminal) + 3)

    def currents(self, terminal: str) -> Waveforms:
        return self._three(9 * self.terminals.index(terminal) + 6)

    def fault_currents(self) -> Waveforms:
        return self._three(9 * len(self.terminals))

    def _three(self, first: int) -> Waveforms:
        return self.waveforms.of(slice(first, first + 3))


def run(line: Line, scenario: Scenario, duration_s: float) -> Primary:
    """Simulates from the disturbance's start, before which everything is steady."""
    scenario.check(line)
    return _Run(Circuit(line, scenario), duration_s).finish()


class _Run:
    def __init__(self, circuit: Circuit, duration_s: float) -> None:
        self.circuit, self.probes = circuit, circuit.probes
        line, scenario = circuit.line, circuit.scenario
        self.step_s = 1 / (circuit.frequency_hz * STEPS_PER_CYCLE)
        self.step, self.last_step = 0, math.ceil(max(duration_s, 0.0) / self.step_s) + 4
        self.values = np.zeros((len(self.probes), self.last_step + 1))
        self.sequence = Sequence(line, scenario)
        self.grid_drives = {
            order * circuit.omega: np.sum(
                [
                    circuit.drive(name, sources.voltages(scenario.source(line, name), line, scenario, order))
                    for name in line.terminals
                ],
                axis=0,
            )
            for order in (1, *scenario.harmonics)
        }
        self.inverters = Inverters(circuit)
        self.inverter_drive = self.inverters.drive(self.sequence.switches, self.grid_drives[circuit.omega])
        self.normal_poles = self.sequence.switches.poles
        self.arc_v = scenario.fault.arc_v if scenario.fault else 0.0
        self.arc_reversed = [-_ARC_HOLDS] * 3
        self.decays: dict[Switches, Decay] = {}
        self.switches, self.steady = self.sequence.switches, self._steady(self.sequence.switches)
        self.transient = np.zeros(circuit.size)

    def finish(self) -> Primary:
        before = self.steady.of(self.probes)
        while self.step < self.last_step:
            self.sequence.run_until((self.step + 0.5) * self.step_s)
            self._switch(self.step * self.step_s)
            self._stretch()
        change = self.values - before.at(np.arange(self.last_step + 1, dtype=np.float64) * self.step_s)
        change[:, 0] = 0.0
        waveforms = Waveforms(before, self.step_s, change)
        return Primary(self.circuit.line.terminals, waveforms, tuple(self.sequence.operations))

    def _steady(self, switches: Switches) -> Steady:
        drives = dict(self.grid_drives)
        drives[self.circuit.omega] = drives[self.circuit.omega] + self.inverter_drive
        return steady_state(*self.circuit.matrices(switches), drives)

    def _settle(self, time_s: float) -> None:
        """Moves to a new steady state. The transient takes up the difference, so that no state jumps."""
        old, self.steady = self.steady, self._steady(self.switches)
        moment = np.array([time_s])
        self.transient = self.transient + (old.at(moment) - self.steady.at(moment))[:, 0]

    def _switch(self, time_s: float) -> None:
        old, self.switches = self.switches, self.sequence.switches
        if self.switches == old:
            return
        self._settle(time_s)
        for phase in range(3):
            if phase not in self._arcing():
                self.transient[self.circuit.arcs.start + phase] = 0.0
            elif not self.transient[self.circuit.arcs.start + phase]:
                self._strike_arc(phase, self._look(_ARC_HOLDS)[phase - 3, -1])
        if self.inverters.plants:
            self.sequence.now_s = time_s
            self.sequence.after(
                max(plant.response_s for plant in self.inverters.plants.values()), self._control
            )

    def _control(self) -> None:
        """The inverters follow the grid while they have it, and hold their voltages once a pole opens."""
        if self.switches.poles == self.normal_poles:
            self.inverter_drive = self.inverters.drive(self.switches, self.grid_drives[self.circuit.omega])
        else:
            self.inverter_drive = self.inverters.held(self.switches, self.inverter_drive)
        self._settle(self.step * self.step_s)

    def _decay(self) -> Decay:
        if self.switches not in self.decays:
            self.decays[self.switches] = Decay(
                *self.circuit.matrices(self.switches), self.step_s, self.probes
            )
        return self.decays[self.switches]

    def _look(self, steps: int) -> Floats:
        time_s = (self.step + 1 + np.arange(steps, dtype=np.float64)) * self.step_s
        return self._decay().observe(self.transient, steps) + self.steady.of(self.probes).at(time_s)

    def _stretch(self) -> None:
        """Runs to the next timed action, or to the first current zero that matters."""
        due = min(self.sequence.next_s / self.step_s, self.last_step)
        steps = max(round(due) - self.step, 1)
        arcing = self._arcing()
        if self.sequence.parted or arcing:
            steps = min(steps, _LOOK_AHEAD)
        self.values[:, self.step + 1 : self.step + 1 + steps] = self._look(steps)
        parted = sorted(self.sequence.parted, key=lambda pole: (pole[0] or "", pole[1]))
        zeros = {pole: self._current_zero(*pole, steps) for pole in parted}
        reversals = {phase: self._reversal(phase, steps) for phase in arcing}
        stop = min([steps, *zeros.values(), *reversals.values()])
        self.transient = self._decay().advance(self.transient, int(stop))
        self.step += int(stop)
        for phase in (phase for phase, at in reversals.items() if at == stop):
            self._strike_arc(phase, self.values[phase - 3, self.step])
        for terminal, phase in (pole for pole, at in zeros.items() if at == stop):
            self._interrupt(terminal, phase, stop % 1)

    def _interrupt(self, terminal: str | None, phase: int, fraction: float) -> None:
        """Opens between two steps, where the current is really zero: chopping it would raise a surge."""
        self.transient = self.transient + fraction * (
            self._decay().advance(self.transient, 1) - self.transient
        )
        time_s = (self.step + fraction) * self.step_s
        self.sequence.interrupt(terminal, phase, time_s)
        self._switch(time_s)

    def _current_zero(self, terminal: str | None, phase: int, steps: int) -> float:
        """After how many steps, with their fraction, a current first passes zero."""
        row = phase - 3 if terminal is None else 9 * list(self.circuit.bays).index(terminal) + 6 + phase
        first = max(self.step, 1)
        current = self.values[row, first : self.step + 1 + steps]
        if np.abs(current).max() < _NO_CURRENT_A:
            return 0.0
        crossings = np.flatnonzero(np.signbit(current[:-1]) != np.signbit(current[1:]))
        if not len(crossings):
            return math.inf
        before, after = current[crossings[0] : crossings[0] + 2]
        return float(first - self.step + crossings[0] + before / (before - after))

    def _reversal(self, phase: int, steps: int) -> float:
        """After how many steps an arc's current first opposes its voltage."""
        first = max(self.arc_reversed[phase] + _ARC_HOLDS, self.step + 1)
        current = self.values[phase - 3, first : self.step + 1 + steps]
        polarity = self.transient[self.circuit.arcs.start + phase]
        opposed = np.flatnonzero(current * polarity <= 0)
        return float(first - self.step + opposed[0]) if len(opposed) else math.inf

    def _arcing(self) -> frozenset[int]:
        """The fault's legs that have an arc, and a closed pole to feed it."""
        fed = {phase for _, phase in self.switches.poles}
        return self.switches.legs & fed if self.arc_v else frozenset()

    def _strike_arc(self, phase: int, current_a: float) -> None:
        self.transient[self.circuit.arcs.start + phase] = math.copysign(self.arc_v, current_a)
        self.arc_reversed[phase] = self.step
