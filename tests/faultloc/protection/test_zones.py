import numpy as np
import pytest

from faultloc.protection.settings import LoadArea, Zone
from faultloc.protection.zones import inside, is_load, outline


def within_polygon(corners, points):
    """By the winding number."""
    arms = corners[None, :] - points[:, None]
    return np.abs(np.angle(np.roll(arms, -1, axis=1) / arms).sum(axis=1)) > np.pi


@pytest.mark.parametrize("direction", ["forward", "reverse"])
@pytest.mark.parametrize("angle_deg", [40, 80, 90])
@pytest.mark.parametrize(
    ("shape", "resistance_ohm"), [("mho", 0), ("quadrilateral", 3), ("quadrilateral", 20)]
)
def test_the_drawn_zone_is_the_zone_that_decides(shape, resistance_ohm, angle_deg, direction):
    zone = Zone(10, angle_deg, 0, shape, resistance_ohm, direction)
    points = np.random.default_rng(1).uniform(-25, 25, (4000, 2)) @ [1, 1j]
    decided = inside(zone, points)
    assert decided.sum() > 20
    assert (decided != within_polygon(outline(zone), points)).sum() <= 1


def test_memory_widens_a_mho_for_faults_ahead_and_keeps_its_reach():
    zone, source = Zone(10, 80), 5 + 30j
    assert not inside(zone, 10 + 2j)
    assert inside(zone, 10 + 2j, source)
    assert inside(zone, 0j, source)
    assert not inside(zone, 1.01 * zone.reach, source)
    assert not inside(zone, 0j, -source)


def test_an_unknown_impedance_is_in_no_zone():
    assert not inside(Zone(10, 80), np.nan)
    assert not inside(Zone(10, 80, 0, "quadrilateral", 5), np.nan)


def test_load_is_large_and_flat_either_way():
    assert is_load(LoadArea(40, 30), [50 + 20j, -50 + 20j, 30 + 5j, 40 + 40j]).tolist() == [
        True,
        True,
        False,
        False,
    ]
