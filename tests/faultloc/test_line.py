import pytest

from faultloc import Line, Point, Section, Stretch
from support.simulated import FIVE_TERMINAL, THREE_TERMINAL, model


def section(start, end, km=1.0):
    return Section(start, end, "overhead", km, 0.1, 0.4, 0.3, 1.2, 3.0, 2.0)


def test_the_leaves_are_the_terminals():
    assert set(model(FIVE_TERMINAL).terminals) == {"ALDER", "BIRCH", "CEDAR", "ELM", "FIR"}


def test_distances_follow_the_tree():
    line = model(THREE_TERMINAL)
    assert [line.km_from(end, Point(1, 5.0)) for end in ("HILL", "LAKE", "PORT")] == [29, 13, 17]
    assert line.km_between(Point(0, 20.0), Point(3, 1.0)) == 14


def test_a_radius_reaches_round_a_tap():
    assert model(THREE_TERMINAL).around(Point(0, 23.0), 3.0) == (
        Stretch(0, 20.0, 24.0),
        Stretch(1, 0.0, 2.0),
        Stretch(2, 0.0, 2.0),
    )


@pytest.mark.parametrize(
    "sections",
    [
        (),
        (section("A", "B", 0.0),),
        (section("A", "B"), section("C", "D")),
        (section("A", "B"), section("B", "C"), section("C", "A")),
    ],
    ids=["empty", "no length", "gap", "loop"],
)
def test_only_a_tree_is_a_line(sections):
    with pytest.raises(ValueError, match="section"):
        Line(sections, 161, 60)
