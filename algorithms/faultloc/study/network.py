"""A small network of sources, lines and transformers. Impedances are ohms at their own bus's voltage."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

Winding = Literal["delta-wye", "wye-delta", "wye-wye", "delta-delta"]
"""The `from` side, then the `to` side. A wye is solidly grounded."""


class Breaker(NamedTuple):
    """Where a line or transformer meets a bus, and so where a relay measures."""

    circuit: str
    bus: str


@dataclass(frozen=True)
class Source:
    bus: str
    z1_ohm: complex
    z0_ohm: complex | None
    """None if it is not grounded."""


@dataclass(frozen=True)
class Branch:
    """A section of a line, or a transformer as seen from its `from_node`."""

    circuit: str
    from_node: str
    to_node: str
    z1_ohm: complex
    z0_ohm: complex
    length_km: float | None = None
    winding: Winding | None = None
    """None for a line."""


class Step(NamedTuple):
    """A branch as it is met on the way out from a breaker."""

    branch: int
    near: str
    far: str
    before_ohm: complex
    """The positive-sequence impedance from the breaker to `near`."""


class Place(NamedTuple):
    """A point on a branch, `share` of the way from its `from_node`."""

    branch: int
    share: float


@dataclass(frozen=True, eq=False)
class Network:
    """The branches of one circuit form a tree, and its leaves are the buses that it joins."""

    sources: tuple[Source, ...]
    branches: tuple[Branch, ...]
    kv: Mapping[str, float]
    """Of every node."""

    @cached_property
    def circuits(self) -> dict[str, list[int]]:
        members = defaultdict(list)
        for index, branch in enumerate(self.branches):
            members[branch.circuit].append(index)
        return dict(members)

    @cached_property
    def breakers(self) -> dict[Breaker, int]:
        """Every breaker, and the branch that it switches."""
        ends = [
            (Breaker(branch.circuit, node), index)
            for index, branch in enumerate(self.branches)
            for node in (branch.from_node, branch.to_node)
        ]
        meeting = Counter(end for end, _ in ends)
        return {end: index for end, index in ends if meeting[end] == 1}

    @cached_property
    def buses(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(breaker.bus for breaker in self.breakers))

    def is_line(self, circuit: str) -> bool:
        return self.branches[self.circuits[circuit][0]].winding is None

    def walk(self, breaker: Breaker) -> list[Step]:
        """Every branch of the breaker's circuit, each after the one that leads to it."""
        steps, unvisited = [], list(self.circuits[breaker.circuit])
        pending = [(breaker.bus, 0j)]
        while pending:
            node, before_ohm = pending.pop()
            for index in list(unvisited):
                branch = self.branches[index]
                if node in (branch.from_node, branch.to_node):
                    far = branch.to_node if node == branch.from_node else branch.from_node
                    unvisited.remove(index)
                    steps.append(Step(index, node, far, before_ohm))
                    pending.append((far, before_ohm + branch.z1_ohm))
        return steps

    def remote_ends(self, breaker: Breaker) -> dict[str, complex]:
        """The circuit's other buses and the impedance to each, nearest first."""
        ends = {
            step.far: step.before_ohm + self.branches[step.branch].z1_ohm
            for step in self.walk(breaker)
            if Breaker(breaker.circuit, step.far) in self.breakers
        }
        return dict(sorted(ends.items(), key=lambda end: abs(end[1])))

    def onward(self, bus: str, but: Iterable[str]) -> list[Breaker]:
        """The breakers at a bus, but for those of some circuits."""
        passed = set(but)
        return [breaker for breaker in self.breakers if breaker.bus == bus and breaker.circuit not in passed]

    def place(self, breaker: Breaker, bus: str, share: float) -> Place:
        """The point at a share of the impedance from a breaker to another bus of its circuit."""
        leading = {step.far: step for step in self.walk(breaker)}
        step = leading[bus]
        wanted_ohm = share * abs(step.before_ohm + self.branches[step.branch].z1_ohm)
        while abs(step.before_ohm) > wanted_ohm:
            step = leading[step.near]
        branch = self.branches[step.branch]
        start_ohm, end_ohm = abs(step.before_ohm), abs(step.before_ohm + branch.z1_ohm)
        inside = (wanted_ohm - start_ohm) / (end_ohm - start_ohm)
        return Place(step.branch, inside if step.near == branch.from_node else 1 - inside)
