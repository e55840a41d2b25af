"""The course of a disturbance: the fault strikes, relays trip, poles part, breakers reclose."""

import heapq
import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal

from faultlab.arrays import PHASES
from faultlab.circuit import Switches, phases_of
from faultlab.line import Line
from faultlab.scenario import Fault, LoadSwitching, Scenario

_NEIGHBOUR_CLEARS_S = 0.07


@dataclass(frozen=True)
class Operation:
    """Something that a relay or a breaker pole did."""

    time_s: float
    terminal: str
    phase: int
    action: Literal["trip", "open", "close"]


class Sequence:
    """Keeps the switches' state, and the timetable of what will change it."""

    def __init__(self, line: Line, scenario: Scenario) -> None:
        self._breakers = {terminal: scenario.breaker(terminal) for terminal in line.terminals}
        self._fault = scenario.fault
        self._timetable: list[tuple[float, int, Callable[[], None]]] = []
        self._order = itertools.count()
        self._tripped: set[tuple[str, int]] = set()
        self._reclosing: set[str] = set()
        self._locked_out: set[str] = set()
        self.now_s = 0.0
        self.operations: list[Operation] = []
        self.parted: set[tuple[str | None, int]] = set()
        """The poles, and as terminal None the fault's legs, that wait for a current zero."""
        closed = [terminal for terminal, breaker in self._breakers.items() if not breaker.open]
        self.switches = Switches(frozenset(itertools.product(closed, range(3))))
        self._plan(scenario.disturbance)

    @property
    def next_s(self) -> float:
        return self._timetable[0][0] if self._timetable else math.inf

    def after(self, delay_s: float, action: Callable[[], None]) -> None:
        heapq.heappush(self._timetable, (self.now_s + delay_s, next(self._order), action))

    def run_until(self, time_s: float) -> None:
        while self.next_s <= time_s:
            self.now_s, _, action = heapq.heappop(self._timetable)
            action()

    def interrupt(self, terminal: str | None, phase: int, time_s: float) -> None:
        """A parted pole, or a leg of the fault, has reached its current zero."""
        self.parted.discard((terminal, phase))
        if terminal is None:
            self.switches = replace(self.switches, legs=self.switches.legs - {phase})
        else:
            self.switches = replace(self.switches, poles=self.switches.poles - {(terminal, phase)})
            self.operations.append(Operation(time_s, terminal, phase, "open"))

    def _plan(self, disturbance: Fault | LoadSwitching | None) -> None:
        for terminal, breaker in self._breakers.items():
            if breaker.open and breaker.close_s is not None:
                self.after(breaker.close_s, partial(self._close, terminal))
        match disturbance:
            case LoadSwitching(on=True):
                self.after(0.0, partial(self._strike, "ABC"))
            case LoadSwitching():
                self.switches = replace(self.switches, legs=phases_of("ABC"))
                self.after(0.0, self._release)
            case Fault() as fault:
                self.after(0.0, partial(self._strike, fault.kind))
                if fault.evolves_to:
                    self.after(fault.evolves_s, partial(self._strike, fault.evolves_to))
                if fault.duration_s is not None or fault.behind:
                    self.after(fault.duration_s or _NEIGHBOUR_CLEARS_S, self._release)

    def _strike(self, kind: str) -> None:
        self.switches = replace(self.switches, legs=phases_of(kind), kind=kind)
        for terminal in self._breakers:
            self._pick_up(terminal)

    def _release(self) -> None:
        self.parted |= {(None, phase) for phase in self.switches.legs}

    def _go_out(self) -> None:
        self.switches = replace(self.switches, legs=frozenset())

    def _pick_up(self, terminal: str) -> None:
        breaker, legs = self._breakers[terminal], self.switches.legs
        if (
            self._fault
            and legs
            and breaker.trip_s is not None
            and (breaker.overtrips or not self._fault.behind)
        ):
            one_pole = breaker.single_pole and len(legs) == 1 and terminal not in self._locked_out
            self.after(breaker.trip_s, partial(self._trip, terminal, legs if one_pole else phases_of("ABC")))

    def _trip(self, terminal: str, phases: frozenset[int]) -> None:
        breaker = self._breakers[terminal]
        poles = ({(terminal, phase) for phase in phases} & self.switches.poles) - self._tripped
        if not poles:
            return
        self._tripped |= poles
        self.operations += [Operation(self.now_s, terminal, phase, "trip") for _, phase in sorted(poles)]
        free = {pole for pole in poles if PHASES[pole[1]] not in breaker.stuck}
        self.after(breaker.opening_s, partial(self.parted.update, free))
        if breaker.dead_s is not None and terminal not in self._reclosing | self._locked_out:
            self._reclosing.add(terminal)
            self.after(breaker.opening_s + breaker.dead_s, partial(self._close, terminal))
            if self._fault and not self._fault.permanent:
                self.after(breaker.opening_s + breaker.dead_s / 2, self._go_out)

    def _close(self, terminal: str) -> None:
        poles = {(terminal, phase) for phase in range(3)}
        opened = sorted(poles - self.switches.poles)
        self.operations += [Operation(self.now_s, terminal, phase, "close") for _, phase in opened]
        self.switches = replace(self.switches, poles=self.switches.poles | poles)
        self.parted -= poles
        self._tripped -= poles
        self._locked_out.add(terminal)
        self._pick_up(terminal)
