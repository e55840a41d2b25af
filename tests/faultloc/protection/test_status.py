import numpy as np
import pytest

from faultloc.protection import status
from faultloc.recording import Recording

TRIPS = [
    *(
        "TRIP",
        "Any Trip",
        "TRIP_A",
        "Relay TRIP L1",
        "TRP",
        "3PT",
        "TPA1",
        "ZM01-TRIP",
        "TR L1",
        "87L Tr Local",
    ),
    *("PTRC1.Tr.general", "GND DIST Z1 OP", "87L DIFF OP", "Disparo fase A", "Déclenchement", "Gen. AUS"),
    *("A相跳闸", "三相跳脫", "保护动作", "Отключение", "ＴＲＩＰ"),
]
OTHERS = [
    *("TRIPLED", "Trip circuit fail", "TRPRM", "B/F BUS STRIP", "BKR FAIL 1 RETRIPA", "AR FORCE 3P TRIP"),
    *("Trip blocked", "52A", "Z1P", "PH DIST Z2 PKP", "VT Fuse Fail OP", "TRIGGER", "87B TRIP", "DTT SEND"),
    *("A相跳闸位置", "母线保护动作", "重合闸出口", "Запрет отключение", "Отключено", ""),
]


def test_trips_are_told_from_their_neighbours():
    assert [name for name in TRIPS if not status.names_a_trip(name)] == []
    assert [name for name in OTHERS if status.names_a_trip(name)] == []


def test_pilot_schemes_are_recognised():
    assert all(
        map(
            status.names_a_pilot_scheme, ["87LA", "POTT OP", "Carrier Receive", "Diff Trip A", "纵联差动保护"]
        )
    )
    assert not any(map(status.names_a_pilot_scheme, ["TRIP", "87CH1OK", "87L Blocked", "Z2G"]))


@pytest.mark.parametrize(
    ("names", "several"),
    [
        (["220kV_214_A相跳闸", "220kV_215_A相跳闸"], True),
        (["Feeder 1 trip", "Feeder 2 trip"], True),
        (["220kV_214_A相跳闸", "220kV_214_B相跳闸"], False),
        (["Z1 trip", "Z2 trip", "87L trip", "REL531 trip", "REL670 trip"], False),
    ],
)
def test_a_station_s_recorder_is_told_from_a_relay(names, several):
    assert status.name_several_bays(names) == several


def recording(**changes_s):
    time_s = np.arange(100) / 100
    channels = {name: (time_s >= at_s) ^ name.endswith("low") for name, at_s in changes_s.items()}
    return Recording("A", 0, time_s, np.zeros((6, 100)), status=channels)


def test_the_first_rise_counts_and_a_standing_signal_does_not():
    record = recording(standing=0.1, late=0.6, early=0.4, active_low=0.3)
    assert status.first_change(record, list(record.status), 0.2, 1) == ("early", 0.4)
    assert status.first_change(record, ["late"], 0.2, 0.5) is None
    assert status.first_change(record, ["active_low"], 0.2, 1, rising_only=False) == ("active_low", 0.3)


def test_globs_ignore_case_and_a_name_with_brackets_matches_itself():
    record = recording(**{"OUT101": 0, "OUT102": 0, "[003] K1": 0, "TRIP": 0})
    assert status.trip_channels(record, ("out10?", "[003] K1")) == ["OUT101", "OUT102", "[003] K1"]
