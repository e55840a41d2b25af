"""The written files, read back by the `comtrade` package."""

import zipfile
from dataclasses import replace
from datetime import timedelta, timezone

import comtrade
import numpy as np
import pytest

from faultlab import Fault, Format, Scenario, encode, simulate, write
from faultlab.examples import TWO_TERMINAL

FORMATS = [
    *(Format(revision, data) for revision in (1991, 1999) for data in ("ASCII", "BINARY")),
    *(
        Format(2013, data, box)
        for data in ("ASCII", "BINARY", "BINARY32", "FLOAT32")
        for box in ("pair", "cff")
    ),
    Format(container="zip"),
    Format(secondary=True),
]


@pytest.fixture(scope="module")
def record():
    return simulate(TWO_TERMINAL, Scenario(Fault("BCG", 0, 9.0))).record("WEST")


@pytest.mark.parametrize("form", FORMATS, ids=lambda form: f"{form.revision}-{form.data}-{form.container}")
def test_another_reader_gets_the_same_record(record, form, tmp_path):
    path = write(record, tmp_path, form)
    if form.container == "zip":
        with zipfile.ZipFile(path) as archive:
            archive.extractall(tmp_path)
        path = path.with_suffix(".cfg")
    read = comtrade.load(str(path), ignore_warnings=True)
    analog = np.array(read.analog)
    if (form.revision, form.data) == (1991, "BINARY"):  # this reader takes a count of -1 for a gap
        analog = np.where(np.isnan(analog), [[-channel.a] for channel in read.cfg.analog_channels], analog)
    scales = [161e3 / 110] * 3 + [400] * 3 if form.secondary else [1e3] * 3 + [1] * 3
    error = np.abs(analog * np.c_[scales] - record.samples).max(axis=1)
    assert (error < 2e-5 * np.abs(record.samples).max(axis=1)).all()
    assert dict(zip(read.status_channel_ids, map(list, read.status), strict=True)) == {
        name: flags.tolist() for name, flags in record.status.items()
    }
    assert (read.station_name, read.rec_dev_id, read.frequency) == ("WEST", "RELAY", 60)
    assert read.start_timestamp.replace(year=2024) == record.start.replace(tzinfo=None)
    assert np.array(read.time) == pytest.approx(record.time_s, abs=1e-6)


def test_stamps_are_local_and_2013_names_the_zone(record):
    form = Format(2013, timezone=timezone(-timedelta(hours=3, minutes=30)), encoding="cp950")
    rows = encode(replace(record, station="嘉民"), form)["record.cfg"].decode("cp950").splitlines()
    assert rows[0] == "嘉民,RELAY,2013"
    assert rows[-5] == "13/03/2024,21:45:02.126000"
    assert rows[-2] == "-3h30,-3h30"


@pytest.mark.parametrize("data", ["ASCII", "BINARY"])
def test_a_missing_sample_is_marked(record, data, tmp_path):
    samples = record.samples.copy()
    samples[4, 7] = np.nan
    read = comtrade.load(str(write(replace(record, samples=samples), tmp_path, Format(data=data))))
    assert np.argwhere(np.isnan(np.array(read.analog))).tolist() == [[4, 7]]


def test_what_the_format_cannot_hold_is_refused(record):
    with pytest.raises(ValueError, match="2013"):
        Format(1999, "FLOAT32")
    with pytest.raises(ValueError, match="comma"):
        encode(replace(record, station="WEST, 161 kV"))
