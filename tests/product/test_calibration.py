"""`make calibrate` takes hours, so this checks only that it can list its cases."""

import pytest

from benchmarks.calibration.cases import GROUPS


@pytest.mark.slow
@pytest.mark.parametrize("group", GROUPS)
def test_a_group_has_cases_and_each_is_described(group):
    cases = list(GROUPS[group]())
    assert cases
    assert all(case.group and case.name for case in cases)
