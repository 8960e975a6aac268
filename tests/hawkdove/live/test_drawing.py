import re
from math import nan

import pytest

from hawkdove.live.drawing.shapes import Lines
from hawkdove.live.drawing.svg import to_svg


@pytest.mark.parametrize(
    ("points", "steps"),
    [
        ([(1, 2), (3, 4)], "M4 8 12 16"),
        ([(1, 2), (3, nan), (nan, 4), (5, 6), (7, 8)], "M4 8M20 24 28 32"),
        ([(nan, nan), (1, 2), (3, 4), (5, nan)], "M4 8 12 16"),
        ([(1, nan)], ""),
        ([], ""),
    ],
)
def test_a_share_of_nobody_leaves_a_gap_in_its_line(points, steps):
    assert re.search(" d='(.*?)'", to_svg([Lines([points])]))[1] == steps
