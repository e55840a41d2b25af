"""Transformers, filters, wiring and clocks."""

from dataclasses import replace

import numpy as np
import pytest

from faultlab import CVTS, Ct, Fault, Recorder, Scenario, Wiring, simulate
from faultlab.examples import TWO_TERMINAL
from faultlab.stepping import Steady
from faultlab.waveforms import Waveforms
from support.phasor_solution import fitted

OMEGA, STEP_S = 120 * np.pi, 1 / 30720
TIME_S = np.arange(6000) * STEP_S
SCENARIO = Scenario(Fault("AG", 0, 5.0), inception_deg=0)


def west(*recorders):
    return simulate(TWO_TERMINAL, SCENARIO, {"WEST": recorders, "EAST": []}).records


def prefault(record):
    return fitted(record.samples[:, :128], record.time_s[:128] - record.onset_s, 60)


@pytest.mark.parametrize(
    ("name", "gain", "zeros", "poles"),
    [
        ("high-c", 582.739, [1, 453.5, 1.113e5, 0], np.polymul([1, 192.5, 4.401e4], [1, 629.9, 3.626e5])),
        ("extra-high-c", 1784.245, [1, 593.8, 1.431e5, 0], np.poly([-993.8, -725, -238.6, -105.4])),
    ],
)
def test_the_cvts_have_the_papers_transfer_functions(name, gain, zeros, poles):
    s = 2j * np.pi * np.array([5, 30, 60, 120, 600])
    assert CVTS[name].response(s) == pytest.approx(
        gain * np.polyval(zeros, s) / np.polyval(poles, s), rel=0.01
    )


@pytest.mark.parametrize("nominal_hz", [50, 60])
@pytest.mark.parametrize("name", CVTS)
def test_a_cvt_is_right_at_the_nominal_frequency(name, nominal_hz):
    s = np.array([2j * np.pi * nominal_hz])
    assert CVTS[name].calibrated(s, nominal_hz) == pytest.approx(1)
    assert CVTS[name].response(s, nominal_hz) == pytest.approx(1, abs=0.2)


def test_a_filter_gives_the_analytic_response_to_a_collapse():
    before = Steady(np.array([OMEGA]), np.array([[-1j / np.sqrt(2)]]))
    lagged = Waveforms(before, STEP_S, -before.at(TIME_S)).filtered(lambda s: 1 / (1 + 0.01 * s))
    time_s = np.linspace(-0.05, 0.19, 777)
    steady = (np.exp(1j * OMEGA * np.minimum(time_s, 0)) / (1 + 0.01j * OMEGA)).imag
    assert lagged.at(time_s)[0] == pytest.approx(steady * np.exp(-np.maximum(time_s, 0) / 0.01), abs=1e-4)


@pytest.mark.parametrize("remanence", [0.0, 0.5, -0.5])
def test_a_ct_saturates_when_its_flux_reaches_the_knee(remanence):
    offset = np.exp(-TIME_S / 0.04) - np.cos(OMEGA * TIME_S)
    flux = remanence + np.cumsum(offset) * OMEGA * STEP_S / 4
    primary = Waveforms(Steady(np.array([OMEGA]), np.zeros((3, 1))), STEP_S, np.tile(offset * 1414.2, (3, 1)))
    lost = primary.change - Ct(4000, (remanence,) * 3, burden_angle_deg=0).secondary(primary).change
    reached = np.argmax(flux > 1)
    assert np.argmax(lost[0] > 0.05 * 4 * 1414.2) == pytest.approx(reached, abs=15)
    assert np.abs(lost[0, : np.argmax(flux > 0.75)]).max() < 1
    assert lost.max() > 1000


def test_class_errors_stay_within_their_class_and_differ_by_channel():
    ideal, classed = west(Recorder(), Recorder(ratio_error_pct=0.5, angle_error_min=20))
    error = prefault(classed) / prefault(ideal)
    assert 0.001 < np.abs(np.abs(error) - 1).max() <= 0.005
    assert 4 < np.abs(np.angle(error, deg=True)).max() * 60 <= 20
    assert len(set(error.round(5))) == 6


def test_noise_has_its_size_and_follows_the_seed():
    noisy = Recorder(noise_pct=0.1)
    ideal, first, again, other = west(Recorder(), noisy, noisy, replace(noisy, seed=1))
    assert (first.samples - ideal.samples).std(axis=1) == pytest.approx([93] * 3 + [1] * 3, rel=0.15)
    assert np.array_equal(first.samples, again.samples) and first.start != other.start


def test_a_converter_rounds_to_its_bits():
    ideal, coarse = west(Recorder(), Recorder(bits=4))
    assert len(set(coarse.samples[1])) == 15
    assert np.abs(coarse.samples[1] - ideal.samples[1]).max() <= np.abs(ideal.samples[1]).max() / 14


def test_the_anti_alias_filter_has_its_corner():
    scenario = Scenario(harmonics={5: 0.05})
    wide, narrow = (Recorder(cutoff_hz=hz, before_s=0.2, after_s=0.0501) for hz in (9000, 300))
    records = simulate(TWO_TERMINAL, scenario, {"WEST": [wide, narrow]}).records
    fifths = [abs(np.fft.rfft(record.samples[0])[75]) for record in records[:2]]
    assert fifths[1] / fifths[0] == pytest.approx(0.5**0.5)


def test_skew_turns_each_channel_further():
    ideal, skewed = west(Recorder(), Recorder(skew_s=20e-6))
    assert np.angle(prefault(skewed) / prefault(ideal)) == pytest.approx(OMEGA * skewed.skew_s, abs=1e-9)


def test_miswiring_moves_and_scales_the_channels():
    wiring = Wiring("ACB", "BCA", voltage_gains=(0, 1, 1), current_gains=(-1, 1, 0.5))
    right, wrong = west(Recorder(), Recorder(wiring=wiring))
    assert np.array_equal(wrong.samples, right.samples[[0, 2, 1, 4, 5, 3]] * np.c_[[0, 1, 1, -1, 1, 0.5]])


def test_a_bus_side_vt_keeps_its_voltage_after_the_trip():
    line_side, bus_side = west(Recorder(), Recorder(vt_side="bus"))
    assert np.abs(line_side.samples[0, -32:]).max() < 100
    assert np.abs(bus_side.samples[0, -32:]).max() == pytest.approx(131_456, rel=0.01)


def test_a_wrong_clock_moves_only_the_stamp():
    right, wrong = west(Recorder(), Recorder(clock_offset_s=7.0))
    assert (SCENARIO.time - right.start).total_seconds() == pytest.approx(right.onset_s, abs=1e-9)
    assert (wrong.start - right.start).total_seconds() == 7.0
    assert np.array_equal(right.samples, wrong.samples)


def test_status_channels_follow_the_trip_and_the_poles():
    simulation = simulate(TWO_TERMINAL, SCENARIO)
    record = simulation.record("WEST")
    since_s, closed = record.time_s - record.onset_s, [record.status[f"52A {phase}"] for phase in "ABC"]
    assert since_s[np.argmax(record.status["TRIP"])] == pytest.approx(0.025, abs=1 / 1920)
    assert since_s[np.argmin(np.any(closed, axis=0))] == pytest.approx(
        simulation.clearing_s("WEST"), abs=1 / 1920
    )
