"""Lays a line's tree out as parallel lanes, like a railway diagram.

The longest route from the first terminal is lane 0. Each branch leaves its tap sideways and runs on in a lane
of its own. Places are (along, lane); the drawing decides which way each points.
"""

from collections.abc import Iterator
from dataclasses import dataclass

from faultloc.line import Line, Point


@dataclass(frozen=True)
class Run:
    """One section's place. It starts at `near`, its end that is nearer the first terminal."""

    near: str
    far: str
    start: float
    end: float
    lane: int
    from_lane: int


@dataclass(frozen=True)
class Layout:
    line: Line
    runs: dict[int, Run]
    """By section index."""

    @property
    def lanes(self) -> int:
        return 1 + max(run.lane for run in self.runs.values())

    def place(self, point: Point) -> tuple[float, int]:
        section, run = self.line.sections[point.section], self.runs[point.section]
        share = min(max(point.km / section.length_km, 0.0), 1.0)
        if run.near != section.from_node:
            share = 1 - share
        return run.start + share * (run.end - run.start), run.lane


def lay_out(line: Line, length: float, shortest: float, name_room: float) -> Layout:
    """Fits the tree into `length`, as nearly to scale as leaves every section `shortest` long.

    `name_room` is kept free beyond the end of each branch.
    """
    along = _positions(line, length, shortest)
    runs: dict[int, Run] = {}
    taken: list[tuple[float, float, int]] = []

    def add_branch(tap: str, first: int, from_lane: int) -> None:
        steps = list(_longest_way(line, tap, first, along))
        start, end = along[tap], along[steps[-1][2]] + name_room
        lane = 1 + max((lane for low, high, lane in taken if low <= end and start <= high), default=-1)
        taken.append((start, end, lane))
        for index, near, far in steps:
            runs[index] = Run(near, far, along[near], along[far], lane, from_lane if near == tap else lane)
        # The farthest taps go first and so get the nearest lanes: no branch then crosses another.
        for _, _, node in reversed(steps):
            for index in line.sections_at[node]:
                if index not in runs:
                    add_branch(node, index, lane)

    root = line.terminals[0]
    add_branch(root, line.sections_at[root][0], 0)
    return Layout(line, runs)


def _positions(line: Line, length: float, shortest: float) -> dict[str, float]:
    routes = {node: line.route(line.terminals[0], node) for node in line.sections_at}
    km = {node: sum(line.sections[index].length_km for index in route) for node, route in routes.items()}
    base = min(shortest, 0.8 * length / max(map(len, routes.values())))
    scale = min((length - base * len(route)) / km[node] for node, route in routes.items() if route)
    return {node: base * len(route) + scale * km[node] for node, route in routes.items()}


def _longest_way(line: Line, tap: str, first: int, along: dict[str, float]) -> Iterator[tuple[int, str, str]]:
    """(section, near node, far node) from a tap, through section `first`, to the farthest terminal."""
    beyond = (end for end in line.terminals if line.route(tap, end)[:1] == (first,))
    near = tap
    for index in line.route(tap, max(beyond, key=along.__getitem__)):
        far = line.sections[index].other_end(near)
        yield index, near, far
        near = far
