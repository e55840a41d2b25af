import numpy as np
import pytest

from faultlab import Fault
from faultloc import analyse
from faultloc.traces import location_track, voltage_profiles
from support.simulated import THREE_TERMINAL, UNIFORM, simulated


def test_every_terminals_profile_has_the_same_voltage_at_the_fault():
    case = simulated(THREE_TERMINAL, Fault("BC", 1, 9.0, 2.0))
    profiles = voltage_profiles(case.line, analyse(case.line, case.recordings))
    at_fault = [
        profile.voltage_v[np.argmin([case.error_km(point) for point in profile.points])]
        for profile in profiles
    ]
    assert at_fault == pytest.approx([at_fault[0]] * 3, rel=1e-3)
    assert all(profile.voltage_v[-1] < 0.97 * at_fault[0] for profile in profiles)


@pytest.mark.parametrize("ends", [1, 2])
def test_the_track_settles_on_the_fault(ends):
    case = simulated(UNIFORM, Fault("AG", 0, 12.0, 1.0))
    track = location_track(case.line, analyse(case.line, case.recordings[:ends]))
    assert len(track.time_s) == len(track.points) > 10
    assert case.error_km(track.points[-1]) < 0.4
