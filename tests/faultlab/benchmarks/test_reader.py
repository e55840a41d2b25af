"""The reader benchmark runs, and its two readers agree on the simulator's files."""

import pytest

from faultlab.benchmarks import reader
from faultlab.benchmarks.__main__ import main


def test_it_prints_a_row_for_each_type_and_size(capsys):
    main(["reader", "--samples", "100"])
    rows = [line.split(" | ")[:2] for line in capsys.readouterr().out.splitlines()[2:8]]
    assert rows == [
        [f"| {data}", size] for data in ("ASCII", "BINARY", "FLOAT32") for size in ("100", "1,000")
    ]


def test_a_quick_but_wrong_reader_fails(tmp_path, monkeypatch):
    right = reader._read_ours
    monkeypatch.setattr(reader, "_read_ours", lambda path: [1.001 * values for values in right(path)])
    with pytest.raises(AssertionError):
        reader.measure(tmp_path, "BINARY", 100)
