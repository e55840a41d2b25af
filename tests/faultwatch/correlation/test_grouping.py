import itertools
import random
from dataclasses import replace

import numpy as np
import pytest

from faultlab import Breaker, Ct, Fault, Grid, Inverter, Load, LoadSwitching, Wiring
from faultlab import Line as ActualLine
from faultwatch import correlation
from faultwatch.config import CorrelationConfig
from support.captures import captures, configured
from support.simulated import FIELD, FIVE_TERMINAL, THREE_TERMINAL, TWO_TERMINAL, simulated

SETTINGS = CorrelationConfig()
HOUR_S = 3600
FAULT = Fault("AG", 0, 8.0, resistance_ohm=2)
FARTHER = Fault("AG", 0, 22.0, resistance_ohm=15)


def grouped(mapping, records, settings=SETTINGS):
    """The paths in each event. Whatever the order of the records, they must be the same."""
    line, answers = configured(mapping)[1], []
    for seed in range(3):
        groups = correlation.group(line, random.Random(seed).sample(records, len(records)), settings)
        answers.append(sorted(sorted(capture.path for capture in group) for group in groups))
    assert answers[0] == answers[1] == answers[2]
    return answers[0]


def apart(*events):
    return sorted(sorted(capture.path for capture in event) for event in events)


def two_faults(mapping, **clocks):
    first = simulated(mapping, FAULT, FIELD, inception_deg=80, frequency_hz=mapping["frequency_hz"] + 0.02)
    second = simulated(
        mapping, FARTHER, FIELD, inception_deg=200, frequency_hz=mapping["frequency_hz"] + 0.02
    )
    return captures(first, "first", **clocks), captures(second, "second", later_s=4.0, **clocks)


@pytest.mark.parametrize("mapping", [TWO_TERMINAL, THREE_TERMINAL, FIVE_TERMINAL], ids=lambda m: m["id"])
@pytest.mark.parametrize("offset_s", [0.0, 3.3, 4.0, -7.0, 8 * HOUR_S + 2.5])
def test_two_faults_seconds_apart_stay_two_events(mapping, offset_s):
    first, second = two_faults(mapping, clocks_s={mapping["terminals"][1]["name"]: offset_s})
    assert grouped(mapping, first + second) == apart(first, second)


@pytest.mark.parametrize("mapping", [TWO_TERMINAL, THREE_TERMINAL], ids=lambda m: m["id"])
def test_two_faults_are_never_mixed_while_only_some_records_have_come(mapping):
    first, second = two_faults(mapping, clocks_s={mapping["terminals"][1]["name"]: -2.7})
    for count in range(2, 2 * len(first)):
        for come in itertools.combinations(first + second, count):
            expected = [[capture for capture in fault if capture in come] for fault in (first, second)]
            assert grouped(mapping, come) == apart(*filter(None, expected))


def test_identical_faults_are_told_apart_by_the_time_between_them():
    case, clocks = simulated(TWO_TERMINAL, FAULT, FIELD), {"EAST": 4.0}
    faults = [captures(case, str(n), later_s=at_s, clocks_s=clocks) for n, at_s in enumerate((0.0, 4.0, 9.5))]
    assert grouped(TWO_TERMINAL, [capture for fault in faults for capture in fault]) == apart(*faults)


def wired(**wiring):
    return {"recorders": {"WEST": FIELD, "EAST": replace(FIELD, wiring=Wiring(**wiring))}}


ROUGH_CASES = {
    "all CTs reversed": wired(current_gains=(-1, -1, -1)),
    "one CT reversed": wired(current_gains=(-1, 1, 1)),
    "wrong ratio": wired(current_gains=(0.5, 0.5, 0.5)),
    "no currents": wired(current_gains=(0, 0, 0)),
    "phases swapped": wired(voltage_phases="BAC", current_phases="BAC"),
    "phases rotated": wired(voltage_phases="BCA", current_phases="BCA"),
    "currents rotated": wired(current_phases="BCA"),
    "fuse blown": wired(voltage_gains=(0, 1, 1)),
    "no voltages": wired(voltage_gains=(0, 0, 0)),
    "VTs reversed": wired(voltage_gains=(-1, -1, -1)),
    "saturated CT": {"recorders": {"WEST": replace(FIELD, ct=Ct(4000, 0.6)), "EAST": FIELD}},
    "unlike recorders": {
        "recorders": {"WEST": replace(FIELD, rate_hz=960), "EAST": replace(FIELD, rate_hz=8000)}
    },
    "no pre-fault": {"recorders": {"WEST": FIELD, "EAST": replace(FIELD, before_s=0.001)}},
    "no infeed": {"sources": {"EAST": Load()}},
    "inverter": {"sources": {"EAST": Inverter()}},
    "open end": {"breakers": {"EAST": Breaker(open=True)}},
    "open end, bus VT": {
        "breakers": {"EAST": Breaker(open=True)},
        "recorders": replace(FIELD, vt_side="bus"),
    },
    "slow end": {"breakers": {"EAST": Breaker(trip_s=0.08)}},
    "wrong constants": {"actual": ActualLine.from_mapping(TWO_TERMINAL).scaled(z1=0.6)},
    "A-C-B": {"reversed_rotation": True},
    "faint": {"disturbance": replace(FAULT, resistance_ohm=3000)},
    "external": {"disturbance": Fault("BC", behind="EAST", km=3)},
    "switching": {"disturbance": LoadSwitching("EAST")},
    "idle": {"disturbance": None},
}


@pytest.mark.parametrize("changes", ROUGH_CASES.values(), ids=ROUGH_CASES)
def test_rough_records_within_the_window_still_pair(changes):
    case = simulated(TWO_TERMINAL, **{"disturbance": FAULT, "recorders": FIELD, **changes})
    records = captures(case, clocks_s={"EAST": 7.0})
    assert grouped(TWO_TERMINAL, records) == apart(records)


def altered(capture, samples):
    return replace(capture, recording=replace(capture.recording, samples=samples))


def test_a_conductor_that_breaks_and_falls_is_one_event():
    """One end feeds the fault. At the other the phase stops, and no one point joins their voltages."""
    conditions = {"frequency_hz": 60.02, "sources": {"EAST": Grid(1 + 12j, angle_deg=-15)}}
    (west,) = captures(simulated(TWO_TERMINAL, FAULT, FIELD, **conditions), terminals=["WEST"])
    case = simulated(TWO_TERMINAL, replace(FAULT, resistance_ohm=60), FIELD, **conditions)
    (east,) = captures(case, clocks_s={"EAST": 2.0}, terminals=["EAST"])
    samples = east.recording.samples.copy()
    samples[3, east.recording.time_s > case.simulation.record("EAST").onset_s] = 0
    assert len(grouped(TWO_TERMINAL, [west, east])) == 2
    assert len(grouped(TWO_TERMINAL, [west, altered(east, samples)])) == 1


def test_a_power_swing_is_one_event_though_the_ends_differ_in_frequency():
    records = captures(simulated(TWO_TERMINAL, None, replace(FIELD, after_s=0.5)), clocks_s={"EAST": 2.0})

    def swinging(capture, radians):
        time_s = capture.recording.time_s
        angle = 2 * np.pi * (60 * time_s - np.arange(3)[:, None] / 3) + radians * np.sin(4 * time_s)
        return altered(capture, np.vstack([131e3 * np.cos(angle), np.zeros_like(angle)]))

    assert len(grouped(TWO_TERMINAL, list(map(swinging, records, (0.2, -0.4))))) == 1


@pytest.mark.parametrize(("offset_s", "events"), [(10.0, 1), (-10.0, 1), (11.0, 2), (600.0, 2)])
def test_the_window_bounds_the_clocks(offset_s, events):
    records = captures(simulated(TWO_TERMINAL, FAULT, FIELD), clocks_s={"EAST": offset_s})
    assert len(grouped(TWO_TERMINAL, records)) == events
    assert len(grouped(TWO_TERMINAL, records, CorrelationConfig(window_s=700))) == 1


def test_an_idle_trigger_does_not_take_the_place_of_the_fault():
    fault = captures(simulated(TWO_TERMINAL, FAULT, FIELD), clocks_s={"EAST": 3.0})
    idle = captures(simulated(TWO_TERMINAL, None, FIELD), "idle", later_s=3.0, terminals=["WEST"])
    assert grouped(TWO_TERMINAL, fault + idle) == apart(fault, idle)


def test_waveforms_that_cannot_be_measured_pair_by_their_clocks():
    west, east = captures(simulated(TWO_TERMINAL, FAULT, FIELD))
    blank = replace(east.recording, samples=np.full_like(east.recording.samples, np.nan))
    assert len(grouped(TWO_TERMINAL, [west, replace(east, recording=blank)])) == 1


@pytest.mark.parametrize("mapping", [TWO_TERMINAL, THREE_TERMINAL], ids=lambda m: m["id"])
@pytest.mark.parametrize(
    ("offset_s", "events"),
    [
        (900, 1),
        (-3 * HOUR_S, 1),
        (5.75 * HOUR_S + 8, 1),
        (26 * HOUR_S, 1),
        (26.25 * HOUR_S, 2),
        (HOUR_S + 30, 2),
    ],
)
def test_one_fault_pairs_across_time_zones_only(mapping, offset_s, events):
    records = captures(simulated(mapping, FAULT, FIELD), clocks_s={mapping["terminals"][0]["name"]: offset_s})
    assert len(grouped(mapping, records)) == events


@pytest.mark.parametrize("frequency_hz", [60.0, 60.03])
@pytest.mark.parametrize(
    "other",
    [replace(FAULT, km=20.0), replace(FAULT, kind="BC"), replace(FAULT, resistance_ohm=20), None],
    ids=["place", "type", "resistance", "no fault"],
)
def test_faults_an_hour_apart_that_differ_in_one_thing_do_not_pair(other, frequency_hz):
    west = captures(simulated(TWO_TERMINAL, FAULT, FIELD, frequency_hz=frequency_hz), terminals=["WEST"])
    case = simulated(TWO_TERMINAL, other, FIELD, frequency_hz=frequency_hz)
    east = captures(case, "other", later_s=HOUR_S, terminals=["EAST"])
    assert grouped(TWO_TERMINAL, west + east) == apart(west, east)


def test_idle_triggers_an_hour_apart_do_not_pair():
    records = captures(simulated(TWO_TERMINAL, None, FIELD, frequency_hz=60.03), clocks_s={"EAST": HOUR_S})
    assert len(grouped(TWO_TERMINAL, records)) == 2


def test_random_faults_pair_across_zones_with_their_own_records_only():
    chance, faults = random.Random(1), []
    for number in range(24):
        fault = Fault(
            chance.choice(["AG", "BG", "BC", "CAG"]), 0, chance.uniform(1, 35), chance.uniform(0, 30)
        )
        case = simulated(
            TWO_TERMINAL,
            fault,
            replace(FIELD, seed=number),
            inception_deg=chance.uniform(0, 360),
            frequency_hz=chance.gauss(60, 0.03),
            sources={"EAST": Grid(1 + 12j, angle_deg=chance.uniform(-8, 8))},
        )
        faults.append(captures(case, str(number), later_s=number * HOUR_S, clocks_s={"EAST": 1803.0}))
    assert grouped(TWO_TERMINAL, [capture for fault in faults for capture in fault]) == apart(*faults)
    halves = [[fault[number % 2]] for number, fault in enumerate(faults)]
    assert grouped(TWO_TERMINAL, [half[0] for half in halves]) == apart(*halves)


@pytest.mark.parametrize("offset_s", [0.0, -6.0, 8 * HOUR_S])
def test_backup_recorders_join_their_own_fault(offset_s):
    backup = replace(FIELD, device="DFR", rate_hz=4000, clock_offset_s=offset_s)
    recorders = {"WEST": [FIELD, backup], "EAST": FIELD}
    first = captures(simulated(TWO_TERMINAL, FAULT, recorders), "first")
    second = captures(simulated(TWO_TERMINAL, FARTHER, recorders), "second", later_s=5.0)
    assert grouped(TWO_TERMINAL, first + second) == apart(first, second)
    assert grouped(TWO_TERMINAL, first + second[1:2]) == apart(first, second[1:2])


def reclosed(*, permanent, single_pole=False, vt_side="line", **clocks):
    """Each end's record of a fault, and its separate record of the reclose."""
    breakers = Breaker(dead_s=0.5, single_pole=single_pole)
    fault, recorder = replace(FAULT, permanent=permanent), replace(FIELD, vt_side=vt_side)
    return [
        captures(
            simulated(TWO_TERMINAL, fault, replace(recorder, trigger_s=at_s), breakers=breakers),
            name,
            **clocks,
        )
        for name, at_s in (("fault", 0.008), ("reclose", 0.57))
    ]


@pytest.mark.parametrize("vt_side", ["line", "bus"])
@pytest.mark.parametrize("single_pole", [False, True])
@pytest.mark.parametrize("permanent", [False, True])
def test_records_of_a_reclose_join_the_fault(permanent, single_pole, vt_side):
    fault, reclose = reclosed(
        permanent=permanent, single_pole=single_pole, vt_side=vt_side, clocks_s={"EAST": 0.55}
    )
    assert grouped(TWO_TERMINAL, fault + reclose) == apart(fault + reclose)
    assert grouped(TWO_TERMINAL, fault + reclose[:1]) == apart(fault + reclose[:1])


def test_a_reclose_joins_the_latest_fault_whatever_the_time_zones():
    clocks = {"clocks_s": {"EAST": -3 * HOUR_S}}
    fault, reclose = reclosed(permanent=True, **clocks)
    case = simulated(TWO_TERMINAL, FARTHER, FIELD)
    before, after = (captures(case, f"{at_s}", later_s=at_s, **clocks) for at_s in (-5.0, 5.0))
    assert grouped(TWO_TERMINAL, before + fault + reclose + after) == apart(before, fault + reclose, after)


@pytest.mark.parametrize(("later_s", "events"), [(25.0, 1), (35.0, 2)])
def test_the_reclose_window_bounds_the_dead_time(later_s, events):
    records = reclosed(permanent=True)[0] + reclosed(permanent=True, later_s=later_s)[1]
    assert len(grouped(TWO_TERMINAL, records)) == events


def test_a_second_fault_on_a_line_that_has_lost_its_load_is_no_reclose():
    first = captures(simulated(TWO_TERMINAL, FAULT, FIELD), "first")
    case = simulated(TWO_TERMINAL, FARTHER, FIELD, sources={"EAST": Load(mw=0.01, mvar=0.0)})
    second = captures(case, "second", later_s=5.0)
    assert grouped(TWO_TERMINAL, first + second) == apart(first, second)


def test_a_recorder_that_triggers_again_on_the_trip_makes_no_second_event():
    slow = {"breakers": Breaker(trip_s=0.25)}
    fault = captures(simulated(TWO_TERMINAL, FAULT, FIELD, **slow))
    again = captures(simulated(TWO_TERMINAL, FAULT, replace(FIELD, trigger_s=0.26), **slow), "trip")
    assert grouped(TWO_TERMINAL, fault + again) == apart(fault + again)
