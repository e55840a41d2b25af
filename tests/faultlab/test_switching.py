"""Breakers, the course of a fault, and the kinds of source."""

from dataclasses import replace

import numpy as np
import pytest

from faultlab import (
    Breaker,
    Fault,
    Inverter,
    Line,
    Load,
    LoadSwitching,
    Recorder,
    Scenario,
    simulate,
    transient,
)
from faultlab.examples import UNIFORM
from support.phasor_solution import fitted, sequences

LINE = Line.from_mapping(UNIFORM)
FAULT = Fault("AG", 0, 30.0, resistance_ohm=2)
HELD = Breaker(trip_s=None)


def run(disturbance=FAULT, duration_s=0.2, **options):
    return transient.run(LINE, Scenario(disturbance, **options), duration_s)


def phasors(waveforms, start_s, frequency_hz=50):
    time_s = start_s + np.arange(200) / 10_000
    return fitted(waveforms.at(time_s), time_s, frequency_hz)


def actions(primary, action, terminal="NORTH"):
    return [one for one in primary.operations if one.terminal == terminal and one.action == action]


@pytest.mark.parametrize("kind", ["AG", "BC", "ABC"])
def test_each_pole_interrupts_at_its_own_current_zero(kind):
    primary = run(replace(FAULT, kind=kind), breakers=Breaker(trip_s=0.02, opening_s=0.05))
    opened, currents = actions(primary, "open"), primary.currents("NORTH")
    assert sorted(one.phase for one in opened) == [0, 1, 2]
    for one in opened:
        assert 0.07 <= one.time_s < 0.085
        before = currents.at(one.time_s - np.linspace(1e-4, 0.02, 200))[one.phase]
        assert abs(before[0]) < 0.1 * np.abs(before).max()
        assert np.abs(currents.at(one.time_s + np.linspace(2e-4, 0.1, 500))[one.phase]).max() < 1e-6


@pytest.mark.parametrize(("single_pole", "poles"), [(True, [0]), (False, [0, 1, 2])])
def test_a_passing_fault_is_gone_at_the_reclose(single_pole, poles):
    primary = run(duration_s=0.7, breakers=Breaker(single_pole=single_pole, dead_s=0.3))
    assert sorted(one.phase for one in actions(primary, "open")) == poles
    assert [one.time_s for one in actions(primary, "close")] == pytest.approx([0.365] * len(poles))
    currents = primary.currents("NORTH")
    assert phasors(currents, 0.66) == pytest.approx(phasors(currents, -0.05), rel=1e-3)


def test_a_reclose_on_to_the_fault_trips_all_poles_for_good():
    breaker = Breaker(single_pole=True, dead_s=0.2)
    simulation = simulate(
        LINE, Scenario(replace(FAULT, permanent=True), breakers=breaker), Recorder(after_s=0.7)
    )
    primary, currents = simulation.primary, simulation.primary.currents("NORTH")
    assert abs(phasors(currents, 0.3)[0]) == pytest.approx(abs(phasors(currents, 0.035)[0]), rel=0.01)
    assert (len(actions(primary, "open")), len(actions(primary, "close"))) == (4, 1)
    assert np.abs(phasors(currents, 0.6)).max() < 1e-6
    assert 0.065 <= simulation.clearing_s("NORTH") < 0.08


def test_a_stuck_pole_keeps_feeding_the_fault():
    primary = run(breakers={"NORTH": Breaker(stuck="A")})
    assert len(actions(primary, "trip")) == 3
    assert (np.abs(phasors(primary.currents("NORTH"), 0.15)) > 1000).tolist() == [True, False, False]


def test_a_fault_evolves_and_a_single_pole_trip_becomes_three():
    primary = run(replace(FAULT, evolves_to="CAG", evolves_s=0.03), breakers=Breaker(single_pole=True))
    assert (np.abs(phasors(primary.fault_currents(), 0.005)) > 1).tolist() == [True, False, False]
    assert (np.abs(phasors(primary.fault_currents(), 0.04)) > 1).tolist() == [True, False, True]
    assert [one.time_s for one in actions(primary, "trip")] == pytest.approx([0.025, 0.055, 0.055], abs=1e-4)


def test_a_fault_behind_a_terminal_flows_through_and_is_cleared_elsewhere():
    fault = Fault("BC", behind="SOUTH", km=5)
    primary = run(fault, duration_s=0.4)
    north, south = (phasors(primary.currents(name), 0.04)[1] for name in ("NORTH", "SOUTH"))
    assert abs(north) > 2000 and abs(north + south) < 0.02 * abs(north)
    assert not primary.operations
    assert np.abs(phasors(primary.fault_currents(), 0.1)).max() < 1e-6
    assert actions(run(fault, breakers={"NORTH": Breaker(overtrips=True)}), "open")


@pytest.mark.parametrize(("on", "loaded_s", "idle_s"), [(True, 0.15, -0.05), (False, -0.05, 0.15)])
def test_a_load_is_switched_with_no_trip(on, loaded_s, idle_s):
    primary = run(LoadSwitching("SOUTH", mw=150, mvar=20, on=on))
    load, bus = primary.fault_currents(), primary.bus_voltages("SOUTH")
    assert np.sum(phasors(bus, loaded_s) * phasors(load, loaded_s).conj()) == pytest.approx(
        150e6 + 20e6j, rel=0.03
    )
    assert np.abs(phasors(load, idle_s)).max() < 1e-6
    assert not primary.operations


def test_an_arc_keeps_its_voltage_and_follows_its_current():
    primary = run(Fault("AG", 0, 0.0, resistance_ohm=0.01, arc_v=3000), breakers=HELD)
    time_s = np.linspace(0.02, 0.2, 3000)
    voltage, current = primary.line_voltages("NORTH").at(time_s)[0], primary.fault_currents().at(time_s)[0]
    burning = np.abs(current) > 0.1 * np.abs(current).max()
    assert (voltage - 0.01 * current)[burning] == pytest.approx(3000 * np.sign(current[burning]), rel=0.01)


def test_an_open_end_carries_nothing_and_sees_the_line():
    primary = run(breakers={"SOUTH": Breaker(open=True)})
    assert np.abs(phasors(primary.currents("SOUTH"), 0.03)).max() < 1e-6
    assert abs(phasors(primary.line_voltages("SOUTH"), 0.03)[0]) < 0.3 * LINE.phase_voltage_v
    assert abs(phasors(primary.bus_voltages("SOUTH"), 0.03)[0]) == pytest.approx(LINE.phase_voltage_v)


def test_closing_on_to_a_fault_trips():
    primary = run(breakers={"NORTH": Breaker(open=True, close_s=0.0), "SOUTH": Breaker(open=True)})
    assert np.abs(phasors(primary.line_voltages("NORTH"), -0.05)).max() < 1e-6
    assert abs(phasors(primary.currents("NORTH"), 0.03)[0]) > 3000
    assert len(actions(primary, "open")) == 3


def test_an_end_with_no_infeed_gives_only_its_transformers_zero_sequence():
    def currents(load):
        return np.abs(sequences(phasors(run(sources={"SOUTH": load}).currents("SOUTH"), 0.04)))

    assert currents(Load(mw=20)).max() < 60
    zero, positive, _ = currents(Load(mw=20, z0_ohm=1 + 30j))
    assert zero > 300 and positive < 60


@pytest.mark.parametrize("reversed_rotation", [False, True])
@pytest.mark.parametrize("kind", ["AG", "BC", "CAG", "ABC"])
def test_an_inverter_limits_its_current_and_feeds_no_negative_sequence(kind, reversed_rotation):
    plant, rated_a = Inverter(mva=200), 200e3 / 220 / 3**0.5
    primary = run(
        replace(FAULT, kind=kind),
        sources={"SOUTH": plant},
        breakers=HELD,
        reversed_rotation=reversed_rotation,
    )
    currents, order = primary.currents("SOUTH"), [0, 2, 1] if reversed_rotation else [0, 1, 2]
    power = np.sum(phasors(primary.bus_voltages("SOUTH"), -0.05) * phasors(currents, -0.05).conj())
    assert power == pytest.approx(160e6, rel=1e-3)
    _, positive, negative = np.abs(sequences(phasors(currents, 0.1)[order])) / rated_a
    assert 1.0 < positive < 1.201 and negative < 1e-3


def test_harmonics_ride_on_the_sources():
    voltages = run(None, harmonics={5: 0.03}, breakers=Breaker(open=True)).bus_voltages("NORTH")
    time_s = np.arange(2000) / 10_000
    spectrum = np.abs(np.fft.rfft(voltages.at(time_s)[0]))
    assert spectrum[50] / spectrum[10] == pytest.approx(0.03)


def test_an_inverter_left_alone_on_the_line_limits_its_voltage():
    primary = run(sources={"SOUTH": Inverter()}, breakers={"SOUTH": HELD})
    assert np.abs(phasors(primary.bus_voltages("SOUTH"), 0.17)).max() < 1.16 * LINE.phase_voltage_v
