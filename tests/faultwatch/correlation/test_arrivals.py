"""Records that come one at a time, as the daemon meets them."""

import itertools
import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from faultlab import Fault
from faultwatch import correlation
from faultwatch.config import CorrelationConfig
from support.captures import captures, configured
from support.simulated import FIELD, THREE_TERMINAL, TWO_TERMINAL, simulated

SETTINGS = CorrelationConfig()


def arrive(mapping, records):
    """Regroups only what is near each new record. Returns the living events and the retired ids."""
    line, events, retired, names = configured(mapping)[1], {}, [], map(str, itertools.count())
    for new in records:
        ranges = correlation.search_ranges(correlation.moment_s(line, new), SETTINGS)
        near = {
            name: held
            for name, held in events.items()
            if any(low <= correlation.moment_s(line, old) <= high for old in held for low, high in ranges)
        }
        groups = [set(group) for group in correlation.group(line, {new}.union(*near.values()), SETTINGS)]
        found = correlation.match(groups, near)
        events |= {name or next(names): group for name, group in zip(found.ids, groups, strict=True)}
        events = {name: held for name, held in events.items() if name not in found.retired}
        retired += found.retired
    return events, retired


@pytest.mark.parametrize("seed", range(8))
def test_any_order_of_arrival_gives_each_fault_one_id(seed):
    clocks = {"LAKE": 6.0, "PORT": -3 * 3600.0}
    faults = [
        captures(
            simulated(THREE_TERMINAL, fault, FIELD, inception_deg=angle, frequency_hz=59.97),
            later_s=at_s,
            clocks_s=clocks,
        )
        for fault, angle, at_s in [
            (Fault("AG", 0, 8.0, 2), 80, 0.0),
            (Fault("AG", 1, 12.0, 20), 200, 4.0),
            (Fault("BC", 2, 3.0, 1), 320, 3600.0),
        ]
    ]
    records = random.Random(seed).sample([capture for fault in faults for capture in fault], 9)
    events, _ = arrive(THREE_TERMINAL, records)
    assert set(map(frozenset, events.values())) == set(map(frozenset, faults))


def test_a_pair_that_a_later_record_shows_to_be_wrong_is_undone():
    case, clocks = simulated(TWO_TERMINAL, Fault("AG", 0, 8.0, 2), FIELD), {"EAST": 4.0}
    first, second = (captures(case, later_s=at_s, clocks_s=clocks) for at_s in (0.0, 4.0))
    assert arrive(TWO_TERMINAL, [second[0], first[1]]) == ({"0": {second[0], first[1]}}, [])
    events, retired = arrive(TWO_TERMINAL, [second[0], first[1], first[0], second[1]])
    assert set(map(frozenset, events.values())) == {frozenset(first), frozenset(second)}
    assert (set(events), retired) == ({"0", "1"}, [])


def test_a_record_that_links_two_events_retires_the_younger():
    case = simulated(THREE_TERMINAL, Fault("AG", 0, 8.0, 2), FIELD)
    hill, lake, port = captures(case, clocks_s={"LAKE": -7.0, "PORT": 7.0})
    assert arrive(THREE_TERMINAL, [port, lake, hill]) == ({"0": {hill, lake, port}}, ["1"])


@pytest.mark.parametrize(
    ("groups", "existing", "ids", "retired"),
    [
        (["ab", "c"], {"old": "a"}, ("old", None), {}),
        (["ax", "bcy"], {"old": "abc"}, (None, "old"), {}),
        (["abc"], {"old": "a", "young": "bc"}, ("young",), {"old": 0}),
        (["abx"], {"old": "a", "young": "b"}, ("old",), {"young": 0}),
        (["ac", "bd"], {"old": "ab", "young": "c"}, ("young", "old"), {}),
        (["a"], {"elsewhere": "z"}, (None,), {}),
    ],
)
def test_ids_follow_the_records(groups, existing, ids, retired):
    found = correlation.match(
        [set(keys) for keys in groups], {name: set(keys) for name, keys in existing.items()}
    )
    assert (found.ids, found.retired) == (ids, retired)


@settings(derandomize=True, max_examples=200, deadline=None)
@given(st.integers(-110, 110), st.integers(-450, 450), st.sampled_from([1, 10, 60, 500, 2000]))
def test_the_search_ranges_are_the_moments_that_could_pair(steps, rest_s, window_s):
    chosen, gap_s = CorrelationConfig(window_s=window_s), 900 * steps + rest_s
    ranges = correlation.search_ranges(1.7e9, chosen)
    assert all(before[1] < after[0] for before, after in itertools.pairwise(ranges))
    assert any(low <= 1.7e9 + gap_s <= high for low, high in ranges) == correlation.could_pair(
        0, gap_s, chosen
    )
