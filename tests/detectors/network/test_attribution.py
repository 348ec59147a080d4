import numpy as np
import pytest

from detectors.network.attribution import fewest_breaks

MONTHS = np.arange(240)
OTHERS = [np.delete(np.arange(4), row) for row in range(4)]


@pytest.mark.parametrize("shape", [np.ones(240), np.cos(MONTHS * np.pi / 6 + 1)])
def test_one_station_s_break_replaces_the_opposite_break_at_the_other_three(shape):
    step, present = shape * (MONTHS >= 101), np.ones((4, 240), dtype=bool)
    wrong, right = np.outer([-1, -1, 0, -1], step), np.outer([0, 0, 1, 0], step)
    for offsets in (wrong, right):
        breaks = [np.array([101] * bool(row.any()), dtype=int) for row in offsets]
        assert fewest_breaks(offsets, present, breaks, OTHERS, 12, 0.2) == pytest.approx(right)
