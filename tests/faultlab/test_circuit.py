"""The waveforms against solutions found in other ways."""

import copy

import numpy as np
import pytest

from faultlab import FAULT_TYPES, Breaker, Fault, Grid, Line, Scenario, transient
from faultlab.examples import FIVE_TERMINAL, LONG, THREE_TERMINAL, TWO_TERMINAL, UNIFORM
from support.phasor_solution import fitted, sequences, solve

HELD = Breaker(trip_s=None)


def phasors(primary, terminal, start_s, frequency_hz):
    time_s = start_s + np.arange(200) / 5000
    values = np.vstack([primary.line_voltages(terminal).at(time_s), primary.currents(terminal).at(time_s)])
    return fitted(values, time_s, frequency_hz)


def assert_matches_phasor_solution(mapping, fault, speed=1.0):
    line, frequency_hz = Line.from_mapping(mapping), mapping["frequency_hz"] * speed
    grids = {
        name: Grid(1 + 9j + 4j * n, 2 + 14j, 1.02 - 0.01 * n, -4.0 * n)
        for n, name in enumerate(line.terminals)
    }
    scenario = Scenario(fault, grids, HELD, inception_deg=90, frequency_hz=frequency_hz)
    primary = transient.run(line, scenario, 0.55)
    for start_s, state in ((-0.05, None), (0.5, fault)):
        for terminal, expected in solve(mapping, grids, state, speed).items():
            error = np.abs(phasors(primary, terminal, start_s, frequency_hz) - expected)
            assert error[:3].max() < 1e-5 * np.abs(expected[:3]).max()
            assert error[3:].max() < 1e-5 * np.abs(expected[3:]).max()


@pytest.mark.parametrize("kind", FAULT_TYPES)
def test_every_fault_type_settles_at_the_phasor_solution(kind):
    assert_matches_phasor_solution(TWO_TERMINAL, Fault(kind, 0, 11.3, resistance_ohm=4))


@pytest.mark.parametrize(
    ("mapping", "fault", "speed"),
    [
        (LONG, Fault("CG", 0, 170.0, resistance_ohm=30), 1.0),
        (UNIFORM, Fault("AG", 0, 0.002, resistance_ohm=3), 0.99),
        (THREE_TERMINAL, Fault("CAG", 3, 1.0, resistance_ohm=2), 1.004),
        (FIVE_TERMINAL, Fault("BG", 4, 7.0, resistance_ohm=10_000), 1.0),
        (THREE_TERMINAL, Fault("AB", behind="LAKE", resistance_ohm=5, duration_s=1.0), 1.0),
    ],
)
def test_any_tree_settles_at_the_phasor_solution(mapping, fault, speed):
    assert_matches_phasor_solution(mapping, fault, speed)


def test_susceptances_may_be_zero():
    mapping = copy.deepcopy(TWO_TERMINAL)
    mapping["sections"][0].update(b1_us=0, b0_us=0)
    mapping["sections"][1].update(b0_us=0)
    assert_matches_phasor_solution(mapping, Fault("BCG", 1, 2.0, resistance_ohm=3))


@pytest.mark.parametrize("inception_deg", [0, 50, 90])
def test_a_short_circuit_has_the_offset_of_an_r_l_circuit(inception_deg):
    mapping = copy.deepcopy(UNIFORM)
    mapping["sections"][0].update(b1_us=0, b0_us=0)
    line, omega, loop_ohm = Line.from_mapping(mapping), 100 * np.pi, (3.2 + 24.6667j) / 2 + 5j
    breakers = {"NORTH": HELD, "SOUTH": Breaker(open=True)}
    scenario = Scenario(Fault("ABC", 0, 40.0, 0.0), {"NORTH": Grid(5j)}, breakers, inception_deg)
    time_s = np.linspace(0.001, 0.1, 500)
    angle = np.radians(inception_deg) - np.angle(loop_ohm)
    offset = np.sin(angle) * np.exp(-time_s * omega * loop_ohm.real / loop_ohm.imag)
    expected = np.sin(omega * time_s + angle) - offset
    peak_a = np.sqrt(2) * line.phase_voltage_v / abs(loop_ohm)
    current = transient.run(line, scenario, 0.1).currents("NORTH").at(time_s)[0]
    # The line's resistance at DC is 3 % under that at 50 Hz, which slows the decay by as much.
    assert np.abs(current / peak_a - expected).max() < 0.015


def test_the_fault_reaches_a_terminal_after_the_travel_time():
    line = Line.from_mapping(LONG)
    voltages = transient.run(line, Scenario(Fault("ABC", 0, 200.0, 0.0), inception_deg=90), 0.01)
    seen = voltages.currents("DAM")
    surge_a = np.sqrt(2) * line.phase_voltage_v / np.sqrt(0.32 / 5.2e-6)
    arrival_s = seen.time_s[np.argmax(np.abs(seen.change[0]) > 0.7 * surge_a)]
    assert arrival_s == pytest.approx(200 * np.sqrt(0.32 * 5.2e-6) / (120 * np.pi), rel=0.1)


def test_untransposed_towers_couple_the_sequences():
    def unbalance(line):
        _, positive, negative = sequences(phasors(transient.run(line, Scenario(), 0), "DAM", -0.05, 60)[3:])
        return abs(negative / positive)

    assert unbalance(Line.from_mapping(LONG)) < 1e-9
    assert 0.04 < unbalance(Line.from_mapping(LONG).untransposed()) < 0.12


def test_wrong_constants_are_those_of_a_line_configured_so():
    per_km = {"r1_ohm": 0.044, "x1_ohm": 0.352, "b1_us": 5.2, "r0_ohm": 0.105, "x0_ohm": 0.5, "b0_us": 3.1}
    section = {"from": "A", "to": "B", "length_km": 10, **{f"{k}_per_km": v for k, v in per_km.items()}}
    line = Line.from_mapping({"kv": 345, "frequency_hz": 60, "sections": [section]})
    (scaled,) = line.scaled(z1=1.1, z0=2, susceptance=0.5).sections
    assert (scaled.z1_ohm, scaled.z0_ohm, scaled.b1_us) == pytest.approx((0.484 + 3.872j, 2.1 + 10j, 26))


def test_distances_run_through_the_taps():
    assert Line.from_mapping(THREE_TERMINAL).km_from(3, 1.0) == {"HILL": 34.0, "LAKE": 28.0, "PORT": 2.0}


@pytest.mark.parametrize(
    "scenario",
    [Scenario(Fault("AG", 0, 81.0)), Scenario(Fault("AG", behind="WEST")), Scenario(sources={"X": Grid(1j)})],
)
def test_a_place_that_the_line_lacks_is_refused(scenario):
    with pytest.raises(ValueError, match=r"no point|not one of the terminals"):
        transient.run(Line.from_mapping(UNIFORM), scenario, 0.1)
