"""Simulated disturbances for tests: example lines, their configuration, recordings and files.

    case = simulated(TWO_TERMINAL, Fault("AG", section=0, km=12.0, resistance_ohm=5))
    analysis = faultloc.analyse(case.line, case.recordings)
    assert case.error_km(analysis.location.point) < 0.01

    case = simulated(THREE_TERMINAL, Fault("BC", 1, 4.0), FIELD, breakers=Breaker(dead_s=0.3))
    files = case.write(tmp_path / "inbox")                  # inbox/<TERMINAL>/<time>-RELAY.cfg and .dat
    config = write_config(tmp_path, THREE_TERMINAL, inbox="inbox")

| Line           | kV, Hz  | Sections in order, km (c: cable)                                                |
| UNIFORM        | 220, 50 | NORTH-SOUTH 80                                                                  |
| LONG           | 345, 60 | DAM-CITY 210                                                                    |
| TWO_TERMINAL   | 161, 60 | WEST-J1 36, J1-EAST 4c                                                          |
| THREE_TERMINAL | 161, 60 | HILL-TAP 24, TAP-LAKE 18, TAP-J1 9, J1-PORT 3c                                  |
| FIVE_TERMINAL  | 220, 50 | ALDER-T1 25, T1-BIRCH 14, T1-T2 20, T2-CEDAR 6c, T2-T3 16, T3-ELM 11, T3-FIR 28 |

The lines are shared mappings: change a copy. Each terminal's recorder is matched by its station name.
"""

from dataclasses import dataclass
from pathlib import Path

import yaml

import faultlab
from faultlab import CVTS, Recorder, Scenario
from faultlab.benchmarks import bridge
from faultlab.examples import FIVE_TERMINAL, LONG, THREE_TERMINAL, TWO_TERMINAL, UNIFORM
from faultloc.line import Line, Point
from faultloc.recording import Recording

__all__ = [
    "FIELD",
    "FIVE_TERMINAL",
    "LONG",
    "THREE_TERMINAL",
    "TWO_TERMINAL",
    "UNIFORM",
    "Case",
    "model",
    "simulated",
    "write_config",
]

FIELD = Recorder(cvt=CVTS["extra-high-c"], ratio_error_pct=0.5, angle_error_min=20, noise_pct=0.05)
"""A recorder behind ordinary instruments. Vary it with `dataclasses.replace`."""


@dataclass(frozen=True)
class Case:
    mapping: dict
    """The line's entry in a configuration."""
    line: Line
    simulation: faultlab.Simulation

    @property
    def recordings(self) -> list[Recording]:
        return [bridge.recording(record) for record in self.simulation.records]

    def recording(self, terminal) -> Recording:
        return bridge.recording(self.simulation.record(terminal))

    @property
    def point(self) -> Point:
        fault = self.simulation.scenario.fault
        return Point(fault.section, fault.km)

    @property
    def km_from(self):
        return self.simulation.km_from

    def error_km(self, point):
        return self.line.km_between(self.point, point)

    def write(self, folder, form=None, *, terminals=None) -> list[Path]:
        """Writes the records, or some terminals', under `folder/<TERMINAL>/`. Returns their main files."""
        records = [one for one in self.simulation.records if terminals is None or one.terminal in terminals]
        return [faultlab.write(record, Path(folder) / record.terminal, form) for record in records]


def model(mapping) -> Line:
    return bridge.model(faultlab.Line.from_mapping(mapping))


_cases = {}


def simulated(mapping, disturbance=None, recorders=None, *, actual=None, **scenario) -> Case:
    """Simulates once for each set of arguments. Keywords go to `faultlab.Scenario`.

    `actual` is the `faultlab.Line` to simulate, where it is to differ from the configured one.
    """
    key = repr((mapping, disturbance, recorders, actual, scenario))
    if key not in _cases:
        simulation = faultlab.simulate(actual or mapping, Scenario(disturbance, **scenario), recorders)
        _cases[key] = Case(mapping, model(mapping), simulation)
        if len(_cases) > 64:
            del _cases[next(iter(_cases))]
    return _cases[key]


def write_config(folder, *lines, **settings) -> Path:
    """Writes `folder/config.yaml` with these lines and top-level settings."""
    plain = {key: str(value) if isinstance(value, Path) else value for key, value in settings.items()}
    path = Path(folder) / "config.yaml"
    path.write_text(yaml.safe_dump({**plain, "lines": list(lines)}, allow_unicode=True), encoding="utf-8")
    return path
