"""From a line and a scenario to every recorder's record, and the truth behind them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from faultlab import transient, writer
from faultlab.line import Line
from faultlab.recorder import Record, Recorder, record
from faultlab.scenario import Scenario

Recorders = Recorder | Mapping[str, Recorder | Sequence[Recorder]]


@dataclass(frozen=True, eq=False)
class Simulation:
    line: Line
    scenario: Scenario
    primary: transient.Primary
    records: tuple[Record, ...]

    def record(self, terminal: str) -> Record:
        """A terminal's first record."""
        return [record for record in self.records if record.terminal == terminal][0]  # noqa: RUF015

    @property
    def km_from(self) -> dict[str, float] | None:
        """The fault's true distance from each terminal; None unless it is on the line."""
        fault = self.scenario.fault
        return self.line.km_from(fault.section, fault.km) if fault and not fault.behind else None

    def clearing_s(self, terminal: str) -> float | None:
        """When the last pole to open at a terminal was interrupted, before any reclose."""
        cleared = None
        for operation in self.primary.operations:
            if operation.terminal == terminal and operation.action == "open":
                cleared = operation.time_s
            elif operation.terminal == terminal and operation.action == "close" and cleared is not None:
                break
        return cleared

    def write(self, folder: Path, form: writer.Format | None = None) -> list[Path]:
        """Writes every record into a subfolder named for its terminal. Returns each one's main file."""
        return [writer.write(record, folder / record.terminal, form) for record in self.records]


def simulate(
    line: Line | Mapping[str, Any], scenario: Scenario, recorders: Recorders | None = None
) -> Simulation:
    """Simulates one disturbance on a line, which may be given as its entry in a configuration.

    `recorders` is one recorder for every terminal, or one or several by terminal. A terminal that is left
    out gets the default recorder, and one that is given an empty list gets none.
    """
    line = line if isinstance(line, Line) else Line.from_mapping(line)
    chosen = dict.fromkeys(line.terminals, recorders) if isinstance(recorders, Recorder) else recorders or {}
    if unknown := set(chosen) - set(line.terminals):
        raise ValueError(f"{min(unknown)!r} is not one of the terminals {', '.join(line.terminals)}")
    placed = []
    for terminal in line.terminals:
        here = chosen.get(terminal, Recorder())
        placed += [(terminal, recorder) for recorder in ([here] if isinstance(here, Recorder) else here)]
    primary = transient.run(line, scenario, max((recorder.end_s for _, recorder in placed), default=0.0))
    records = tuple(record(recorder, terminal, primary, line, scenario) for terminal, recorder in placed)
    return Simulation(line, scenario, primary, records)
